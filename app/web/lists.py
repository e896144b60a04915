"""The one way to show a list: how many match, the pages before and after, and what in the address was not understood.

    found = lists.listed(request, partial(jobs.page, connection, []), count, filters=("state",))

and in the template, with `parts/lists.html`:

    lists.matches(found, "job"), a table of found.items, and lists.pager(found)
"""

import math
from collections.abc import Callable, Collection
from typing import Annotated, NamedTuple

from fastapi import Request
from pydantic import BaseModel, Field

from app.definitions.errors import parse
from app.definitions.results import Json
from app.store.paging import Count, Page, Window
from app.web.links import with_query

PAGE_SIZE = 50
_MAX_CURSOR = 4000


class _Place(BaseModel):
    cursor: Annotated[str | None, Field(max_length=_MAX_CURSOR)] = None
    """The page begins after this row."""
    until: Annotated[str | None, Field(max_length=_MAX_CURSOR)] = None
    """The page ends with this row."""
    page: Annotated[int | None, Field(ge=1, lt=2**31)] = None
    """Only a label: rows come and go while someone reads."""


class Listing(NamedTuple):
    items: list[Json]
    matches: Count
    number: int | None  # of this page
    pages: int | None
    first_url: str | None  # None on the first page
    previous_url: str | None
    next_url: str | None
    url: str  # of this page
    unknown_filters: list[str]


def place_names(prefix: str = "") -> list[str]:
    """The names in an address that say which page of a list it shows."""
    return [prefix + name for name in _Place.model_fields]


def unknown_filters(request: Request, known: Collection[str]) -> list[str]:
    """What the address asks for in vain. Of a name that it gives twice, only the last value counts."""
    given = [(name, value) for name, value in request.query_params.multi_items() if value.strip()]
    return [f"{name}={value}" for name, value in given if name not in known or value != request.query_params[name]]


def _fetched(fetch: Callable[[Window], Page], place: _Place, size: int) -> tuple[list[Json], str | None, str | None]:
    """The items, the cursor of the row before them, and the cursor of their last row if more follow."""
    if place.until:
        page = fetch(Window(size, place.until, backward=True))
        if page.next_cursor:
            return page.items, page.next_cursor, place.until
        return _fetched(fetch, _Place(), size)  # so that the first page is always a full one
    page = fetch(Window(size, place.cursor))
    return page.items, place.cursor, page.next_cursor


def listed(
    request: Request,
    fetch: Callable[[Window], Page],
    matches: int | Count | Callable[[], int | Count],
    filters: Collection[str] = (),
    *,
    size: int = PAGE_SIZE,
    anchor: str = "",
    prefix: str = "",
    path: str | None = None,
) -> Listing:
    """The page of a list that the address asks for.

    Where counting the `matches` is dear, give a function, which is not called if one page holds them all.
    `filters` has every other name that the page reads from its address, and the links keep those. A second list on a
    page takes a `prefix`, and each list then has the other's `place_names` among its filters. The links lead to the
    element with the id `anchor`, at the request's own path unless another is given.
    """
    given = {name: value for name, value in request.query_params.items() if value.strip()}
    place = parse(_Place, {name: given[prefix + name] for name in _Place.model_fields if prefix + name in given})
    items, before, last = _fetched(fetch, place, size)
    if callable(matches):
        matches = matches() if before or last else len(items)
    count = Count(matches) if isinstance(matches, int) else matches
    number = place.page if before else 1

    def url(**own: object) -> str:
        kept = {name: value for name, value in given.items() if name in filters and name not in place_names(prefix)}
        address = with_query(path or request.scope["raw_path"].decode("latin-1"), kept | _prefixed(prefix, own))
        return f"{address}#{anchor}" if anchor else address

    return Listing(
        items=items,
        matches=count,
        number=number,
        pages=max(math.ceil(count.number / size), number or 1) if count.is_exact else None,
        first_url=url() if before else None,
        previous_url=url(until=before, page=number and number - 1) if before else None,
        next_url=url(cursor=last, page=number and number + 1) if last else None,
        url=url(**place.model_dump()),
        unknown_filters=unknown_filters(request, [*filters, *place_names(prefix)]),
    )


def _prefixed(prefix: str, values: Json) -> Json:
    return {prefix + name: value for name, value in values.items()}
