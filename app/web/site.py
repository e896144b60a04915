"""Adding the pages to the application."""

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles

from app.api.lazy_routes import add_routes
from app.web.pages import (
    bridge,
    bridge_editing,
    bridge_inspections,
    bridges,
    catalogue,
    catalogue_editing,
    comparisons,
    detail,
    detail_editing,
    exports,
    findings,
    imports,
    inheritance,
    jobs,
    manual,
    measurements,
    network,
    programmes,
    record_uploads,
    record_use,
    records,
    recurring,
    route_traffic,
    scenarios,
    schedule,
    signing_in,
    what_if,
)


def install(app: FastAPI) -> None:
    of_a_detail = detail, findings, bridge_inspections, inheritance, what_if, comparisons
    for page in (network, measurements, imports, bridge, *of_a_detail, schedule, jobs, scenarios, exports, signing_in):
        add_routes(app, page.router)
    for page in (bridges, bridge_editing, detail_editing):
        add_routes(app, page.router)
    add_routes(app, manual.router)
    add_routes(app, signing_in.out_router)
    for page in (programmes, recurring):
        add_routes(app, page.router)
    for page in (catalogue_editing, route_traffic, catalogue, records, record_uploads, record_use):
        add_routes(app, page.router)
    app.mount("/static", StaticFiles(packages=[("app.web", "static")]))
