"""The web application."""

import warnings

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from pydantic.warnings import UnsupportedFieldAttributeWarning

from app import __version__
from app.api import (
    axle_logs,
    bridge_inspections,
    bridges,
    curve_fits,
    decisions,
    defaults,
    entries,
    evaluations,
    findings,
    health,
    imports,
    inheritance,
    jobs,
    keys,
    measurements,
    plans,
    problems,
    programmes,
    ranking,
    records,
    recurring,
    results,
    scenarios,
    workings,
)
from app.api.concurrency_limit import Listening
from app.api.lazy_routes import add_routes
from app.api.middleware import Envelope
from app.api.openapi import serve_document
from app.api.service import Service
from app.priority import switch_threads_often
from app.web import site
from app.web.browsers import PagesForBrowsers

_DESCRIPTION = """
Which details of a railway's steel bridges are closest to fatigue failure, and how long each has left.

Try the routes from the top: evaluate a detail, import a network, start a job, read the ranking.
Stresses are ranges in MPa. Read `verdict` and `warnings` before β: a null never means safe.
"""


def create_app(service: Service) -> FastAPI:
    # FastAPI causes this warning, and hides it only for a moment each time. Filters are shared among threads, so the
    # one that compiles the kernels can undo that.
    warnings.filterwarnings("ignore", category=UnsupportedFieldAttributeWarning)
    app = FastAPIOffline(
        title="Spanlife",
        version=__version__,
        description=_DESCRIPTION,
        redoc_url=None,
        separate_input_output_schemas=False,
        swagger_ui_parameters={"validatorUrl": None, "defaultModelsExpandDepth": 0, "tryItOutEnabled": True},
    )
    app.state.service = service
    switch_threads_often()
    # In an order in which each example under /docs finds what the ones above it have stored.
    for router in (
        evaluations.router,
        imports.router,
        jobs.router,
        ranking.router,
        results.router,
        scenarios.router,
        programmes.router,
        bridges.router,
        evaluations.what_if_router,
        plans.router,
        findings.router,
        bridge_inspections.router,
        inheritance.router,
        *entries.routers,
        defaults.router,
        workings.router,
        decisions.router,
        curve_fits.router,
        records.router,
        axle_logs.router,
        measurements.router,
        recurring.router,
        keys.router,
        health.router,
        health.metrics_router,
    ):
        add_routes(app, router)
    site.install(app)
    app.add_middleware(Listening)
    app.add_middleware(Envelope)
    app.add_middleware(PagesForBrowsers)
    problems.install(app)
    serve_document(app)
    return app
