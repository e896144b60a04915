"""Answering with a list: a page of JSON, or the whole of it as a file."""

import codecs
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from itertools import chain
from typing import IO, Annotated, Any, Literal, NamedTuple, get_args

from fastapi import Depends, Query, Request, Response
from fastapi.responses import StreamingResponse
from sqlalchemy import Connection
from starlette.concurrency import iterate_in_threadpool
from starlette.types import Receive, Scope, Send

from app.api.answers import as_json
from app.api.columns import columns_of, with_governing_first
from app.api.proxies import callers_url
from app.api.requests import Using
from app.api.service import Service
from app.definitions.options import today
from app.definitions.results import Json
from app.files.calendar import write_calendar
from app.files.geojson import write_geojson
from app.files.sheets import write_csv, write_xlsx
from app.store.database import moment_of, reading
from app.store.paging import Page, Window

Fetch = Callable[[Connection, Window], Page]
_Writer = Callable[[IO[bytes], Sequence[str], Iterable[Json]], None]

FORMATS: dict[str, tuple[str, _Writer]] = {
    "csv": ("text/csv", write_csv),
    "xlsx": ("application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", write_xlsx),
    "ics": ("text/calendar", write_calendar),
    "geojson": ("application/geo+json", write_geojson),
}
_WHOLE_PAGE = 1000


class _Download(StreamingResponse):
    """It closes its file, also if the client hangs up."""

    def __init__(self, file: IO[bytes], name: str, media_type: str) -> None:
        headers = {"Content-Disposition": f'attachment; filename="{name}"', "Content-Length": str(file.seek(0, 2))}
        file.seek(0)
        self._pieces = iter(lambda: file.read(2**18), b"")
        super().__init__(self._pieces, headers=headers, media_type=media_type)
        self._file = file

    def begin_with(self, mark: bytes) -> None:
        self.body_iterator = iterate_in_threadpool(chain([mark], self._pieces))
        self.headers["Content-Length"] = str(int(self.headers["Content-Length"]) + len(mark))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        with self._file:
            await super().__call__(scope, receive, send)


def download(name: str, media_type: str, write: Callable[[IO[bytes]], object]) -> Response:
    """Through a file on disk: memory stays flat, a fault is still an error, and a slow client holds no connection."""
    with ExitStack() as stack:
        file = stack.enter_context(tempfile.TemporaryFile())
        write(file)
        response = _Download(file, name, media_type)
        stack.pop_all()
    return response


def mark_for_excel(response: Response) -> None:
    """Excel reads a CSV file as UTF-8 only after a byte-order mark. Programs do not expect one, so /v1 has none."""
    if isinstance(response, _Download) and response.media_type == FORMATS["csv"][0]:
        response.begin_with(codecs.BOM_UTF8)


def every_item(connection: Connection, fetch: Fetch) -> Iterator[Json]:
    page = fetch(connection, Window(_WHOLE_PAGE))
    yield from page.items
    while page.next_cursor:
        page = fetch(connection, Window(_WHOLE_PAGE, page.next_cursor))
        yield from page.items


class Lister(NamedTuple):
    request: Request
    service: Service
    window: Window
    format: str
    is_popular: bool = False

    def popular(self) -> "Lister":
        """For a list that depends only on its URL, the date and what is stored. Its pages are kept for others."""
        return self._replace(is_popular="no-cache" not in self.request.headers.get("cache-control", ""))

    def _page(self, connection: Connection, fetch: Fetch, counts: Callable[[Connection], Json]) -> bytes:
        url = callers_url(self.request)

        def made() -> bytes:
            items, cursor = fetch(connection, self.window)
            following = cursor and str(url.include_query_params(cursor=cursor))
            return as_json({"items": items, "next": following, **counts(connection)})

        if not self.is_popular:
            return made()
        return self.service.recent_pages.get((str(url), today(), moment_of(connection)), made)

    def __call__(
        self,
        fetch: Fetch,
        counts: Callable[[Connection], Json] = lambda _: {},
        shape: Any = None,
        calendar: _Writer = write_calendar,
    ) -> Response:
        """`counts` go beside a page's items, and into a file's headers. `shape` is the route's own unless given."""
        with reading(self.service.database) as connection:
            if self.format == "json":
                return Response(self._page(connection, fetch, counts), media_type="application/json")
            route, (media_type, write) = self.request.scope["route"], FORMATS[self.format]
            write = calendar if self.format == "ics" else write
            columns = columns_of(shape or get_args(route.response_model.model_fields["items"].annotation)[0])
            if route.path_format.startswith("/exports/"):  # a page's download
                columns = with_governing_first(columns)
            name = f"{route.path_format.rpartition('/')[2]}.{self.format}"
            response = download(name, media_type, lambda file: write(file, columns, every_item(connection, fetch)))
            response.headers.update(
                {f"Spanlife-{name.title().replace('_', '-')}": str(n) for name, n in counts(connection).items()}
            )
            return response


def _listing(formats: Any) -> Any:
    async def lister(
        request: Request,
        service: Using,
        limit: Annotated[int, Query(ge=1, le=1000, description="The most items on a page.")] = 100,
        cursor: Annotated[str | None, Query(max_length=8000, description="Where to go on; follow `next`.")] = None,
        format: Annotated[formats, Query(description="Any but `json` gives the whole list, as a file.")] = "json",
    ) -> Lister:
        return Lister(request, service, Window(limit, cursor), format)

    return Depends(lister)


Listed = Annotated[Lister, _listing(Literal["json", "csv", "xlsx"])]
ListedOrMapped = Annotated[Lister, _listing(Literal["json", "csv", "xlsx", "geojson"])]
ListedOrCalendar = Annotated[Lister, _listing(Literal["json", "csv", "xlsx", "ics"])]
