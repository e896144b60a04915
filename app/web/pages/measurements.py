"""Where to measure."""

from fastapi import Request, Response

from app.api.requests import Using
from app.store import measurement_ranking, overview, ranking
from app.store.database import reading
from app.store.paging import Window
from app.web import forms
from app.web.pages.network import PAGE_SIZE, BridgeQuery
from app.web.rendering import render
from app.web.routing import new_pages

router = new_pages()


@router.get("/measurements")
def show_measurements(request: Request, service: Using) -> Response:
    query = forms.read(BridgeQuery, request.query_params)
    with reading(service.database) as connection:
        return render(
            request,
            "measurements.html",
            query=query,
            ranked=measurement_ranking.page(connection, query.bridges(), None, Window(PAGE_SIZE, query.cursor)),
            backlog=ranking.backlog(connection, query.bridges()),
            routes=overview.routes(connection),
        )
