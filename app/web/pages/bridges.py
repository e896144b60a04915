"""All of the bridges, in a list and on a map."""

import math
from functools import partial
from typing import Annotated, Literal
from urllib.parse import urlsplit

import orjson
from fastapi import Request, Response
from pydantic import Field

from app.api.requests import Using
from app.definitions.base import Text
from app.definitions.errors import InvalidInput
from app.store import bridge_finder, bridges
from app.store.bridge_finder import STANDINGS, Area, Search, Standing
from app.store.database import reading
from app.web import forms, lists
from app.web.clusters import clusters, extent
from app.web.declared.filters import FinderFilters
from app.web.pages.network import BridgeQuery
from app.web.rendering import PAGE_HEADERS, render
from app.web.routing import new_pages
from app.web.words import tone, words

router = new_pages()
_OWN_LOOKS = {"not_up_to_date": "unknown", "no_details": "unknown"}
_LOOKS = {name: (words(name), _OWN_LOOKS.get(name) or tone(name)) for name in STANDINGS}
_CLOSEST_ZOOM = 18


class FinderQuery(BridgeQuery):
    search: Annotated[Text, Field(max_length=200)] = ""
    show: Literal[Standing, "no_position"] | None = None
    area: Annotated[str, Field(max_length=200)] = ""

    def corners(self) -> Area | None:
        if not self.area:
            return None
        try:
            west, south, east, north = map(float, self.area.split(","))
        except ValueError:
            west = south = east = north = math.nan
        if not (-180 <= west <= east <= 180 and -90 <= south <= north <= 90):
            raise InvalidInput.at("/area", "must be four numbers in degrees: west, south, east and north")
        return Area(west, south, east, north)

    def wanted(self) -> Search:
        return Search(self.search, self.bridges(), self.show, self.corners())


class MapQuery(FinderQuery):
    zoom: Annotated[int, Field(ge=0, le=_CLOSEST_ZOOM)] = 0


@router.get("/bridges")
def show_bridges(request: Request, service: Using, deleted: Annotated[Text, Field(max_length=200)] = "") -> Response:
    query, settings = forms.read(FinderQuery, request.query_params), service.settings
    with reading(service.database) as connection:
        fetch, matches = (
            partial(bridge_finder.page, connection, query.wanted()),
            bridge_finder.count(connection, query.wanted()),
        )
        found = lists.listed(request, fetch, matches, (*FinderQuery.model_fields, "deleted"), anchor="list")
        for item in found.items:
            item["structure"] = orjson.loads(item["structure"] or "{}")
        response = render(
            request,
            "bridges.html",
            query=query,
            found=found,
            looks=_LOOKS,
            form=FinderFilters(request.query_params).offer(connection),
            deleted=deleted if deleted and not bridges.find(connection, deleted) else None,
            tiles_url=settings.map_tiles_url,
            attribution=settings.map_attribution,
            closest_zoom=_CLOSEST_ZOOM,
        )
    if settings.map_tiles_url:  # Leaflet gives up on a tile by putting an empty data: image in its place
        tiles, name = urlsplit(settings.map_tiles_url), "Content-Security-Policy"
        allowed = f"img-src 'self' data: {tiles.scheme}://{tiles.netloc}"
        response.headers[name] = PAGE_HEADERS[name].replace("img-src 'self'", allowed)
    return response


@router.get("/bridge-map")
def show_marks(request: Request, service: Using) -> Response:
    """The marks of one view of the map, as a list that its script reads."""
    query = forms.read(MapQuery, request.query_params)
    with reading(service.database) as connection:
        placed = bridge_finder.placed(connection, query.wanted()._replace(area=None))
        whole = extent(placed)
        marks = clusters(placed, query.corners() or whole, query.zoom) if whole else []
        names = bridge_finder.names(connection, [mark.worst_pk for mark in marks])
    return render(
        request,
        "bridge_map.html",
        query=query,
        marks=marks,
        names=names,
        whole=whole,
        unplaced=placed.unplaced,
        looks=_LOOKS,
    )
