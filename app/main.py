"""The web application."""

from typing import Any

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from app import __version__
from app.api import (
    bridges,
    curve_fits,
    decisions,
    entries,
    evaluations,
    findings,
    health,
    imports,
    jobs,
    keys,
    measurements,
    plans,
    problems,
    ranking,
    records,
    recurring,
    results,
    scenarios,
    studies,
)
from app.api.lists import FORMATS
from app.api.middleware import Envelope
from app.api.requests import Service
from app.definitions.curve_fits import CurveFitRequest
from app.definitions.network import Network
from app.web import site

_DESCRIPTION = """
Which details of a railway's steel bridges are closest to fatigue failure, and how long each has left.

Try the routes from the top: evaluate a detail, import a network, start a job, read the ranking.
Stresses are ranges in MPa. Read `verdict` and `warnings` before β: a null never means safe.
"""


def create_app(service: Service) -> FastAPI:
    app = FastAPIOffline(
        title="Spanlife",
        version=__version__,
        description=_DESCRIPTION,
        redoc_url=None,
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
        swagger_ui_parameters={"validatorUrl": None, "defaultModelsExpandDepth": 0, "tryItOutEnabled": True},
    )
    app.state.service = service
    # In an order in which each example under /docs finds what the ones above it have stored.
    for router in (
        evaluations.router,
        imports.router,
        jobs.router,
        ranking.router,
        results.router,
        scenarios.router,
        bridges.router,
        evaluations.what_if_router,
        plans.router,
        findings.router,
        entries.techniques_router,
        entries.router,
        entries.traffic_router,
        studies.router,
        decisions.router,
        curve_fits.router,
        records.router,
        measurements.router,
        recurring.router,
        keys.router,
        health.router,
        health.metrics_router,
    ):
        app.include_router(router)
    site.install(app)
    app.add_middleware(Envelope)
    problems.install(app)
    generated = app.openapi
    app.openapi = lambda: app.openapi_schema or _completed(generated())  # type: ignore[method-assign]
    return app


def _completed(document: dict[str, Any]) -> dict[str, Any]:
    """Add what FastAPI cannot see: the bodies that routes read themselves, and the media type of problems."""
    schemas = document["components"]["schemas"]
    for model in (Network, CurveFitRequest):
        own = model.model_json_schema(ref_template="#/components/schemas/{model}")
        document["components"]["schemas"] = schemas = own.pop("$defs") | {model.__name__: own} | schemas
    for field in (field for schema in schemas.values() for field in schema.get("properties", {}).values()):
        if isinstance(field.get("default"), dict):  # generators of clients refuse these
            del field["default"]
    about = "From `spanlife keys create`. None is needed until one exists."
    document["components"]["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer", "description": about}}
    for operation in (operation for path in document["paths"].values() for operation in path.values()):
        responses = operation["responses"]
        for status in map(str, problems.DOCUMENTED):
            responses[status]["content"] = {problems.MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
        if "201" in responses and "200" in responses:
            responses["201"]["content"] = responses["200"]["content"]
        for parameter in operation.get("parameters", []):
            if parameter["name"] == "format" and "application/json" in responses["200"].get("content", {}):
                files = [FORMATS[name][0] for name in parameter["schema"]["enum"] if name in FORMATS]
                binary = {"schema": {"type": "string", "format": "binary"}}
                responses["200"]["content"] |= dict.fromkeys(files, binary)
            if parameter["schema"].pop("x-required", False):  # refused later, when the refusal can say more
                parameter |= {"required": True, "examples": {"example": {"value": parameter["schema"]["examples"][0]}}}
        if body := operation.get("requestBody", {}).get("content", {}).get("application/json"):
            body["example"] = schemas[body["schema"]["$ref"].rpartition("/")[2]]["examples"][0]
    return document
