"""Lists that a client can follow: each answer gives a `cursor`, and `changed_since` takes it.

Later pages are read later than the first, so a change may fall on a page that has been read already. Every page
therefore carries on the position of the first, and the next round begins there.
"""

from collections.abc import Callable
from functools import cache
from typing import Annotated, Any, NamedTuple, get_args

from fastapi import Query, Response
from pydantic import BaseModel, Field, create_model
from sqlalchemy import Connection

from app.api.lists import Fetch, Lister
from app.definitions.changes import Reason
from app.definitions.errors import InvalidInput
from app.definitions.results import Json
from app.store.feed import positions
from app.store.feed.changed import Changes
from app.store.feed.positions import Position, Since
from app.store.paging import Page, Window

FetchChanges = Callable[[Connection, Since, Window], Changes]
ChangedSince = Annotated[
    str | None,
    Query(
        max_length=4000,
        description="The `cursor` of an earlier answer. The list then has only what has changed since, and `deleted` "
        "names what has left it. A cursor from another database, or from before a restore, is answered with 410.",
    ),
]
_ABOUT_CURSOR = "Keep that of the last page, and send it as `changed_since` to get what has changed after this answer."
_ABOUT_DELETED = "With `changed_since`: the items to drop from your copy. It may name some that you never had."
_JOINT = "."  # between the parts of a cursor, none of which holds one


def followable(page: Any, deleted: Any) -> Any:
    """The shape of such a list. It keeps the name of `page`, which generated clients know."""
    return create_model(
        page.__name__,
        __base__=page,
        __module__=page.__module__,
        cursor=(str | None, Field(None, description=_ABOUT_CURSOR)),
        deleted=(list[deleted], Field(default_factory=list, description=_ABOUT_DELETED)),
    )


class _Place(NamedTuple):
    """Where a round of pages goes on."""

    after: str | None = None  # the store's cursor
    began: Position | None = None

    def __str__(self) -> str:
        return _JOINT.join(str(part) for part in self if part)

    @classmethod
    def read(cls, written: str | None) -> "_Place":
        if not written:
            return cls()
        after, joint, began = written.partition(_JOINT)
        position = Position.read(began)
        if not after or (joint and not position):
            raise InvalidInput.at("/cursor", "is not from this list; follow the `next` of the page before")
        return cls(after, position)


class _Round:
    """The pages of one answer. A file takes them all."""

    def __init__(self) -> None:
        self.began: Position | None = None
        self.cursor: str | None = None
        self.deleted: list[Json] = []

    def enter(self, connection: Connection, window: Window) -> Window:
        """The window as the store takes it."""
        if window.cursor and Position.read(window.cursor.partition(_JOINT)[0]):
            raise InvalidInput.at("/cursor", "is for the next page; send an answer's `cursor` as changed_since")
        after, began = _Place.read(window.cursor)
        self.began = began if after else positions.current(connection)
        self.cursor = self.began and str(self.began)
        return window._replace(cursor=after)

    def following(self, after: str | None) -> str | None:
        return after and str(_Place(after, self.began))


@cache
def _with_deleted(shape: type[BaseModel]) -> type[BaseModel]:
    """In a file, a deleted item is a row with its ids and its reason."""
    return create_model(shape.__name__, __base__=shape, deleted=(Reason | None, None))


def _as_row(deleted: Json) -> Json:
    return {name: value for name, value in deleted.items() if name != "reason"} | {"deleted": deleted["reason"]}


def _read(changed_since: str, list_name: str) -> tuple[Position, str | None]:
    """The position, and the page at which it goes on if it is from the middle of a round."""
    written, *rest = changed_since.split(_JOINT, 2)
    position = Position.read(written)
    if position and not rest:
        return position, None
    if position and len(rest) == 2 and rest[0] == list_name and _Place.read(rest[1]).began:
        return position, rest[1]
    raise InvalidInput.at(
        "/changed_since",
        "is not a `cursor` of this list, and cannot be a time. Read the list once without changed_since, and send the "
        "`cursor` of its last page",
    )


def followed(
    listed: Lister,
    changed_since: str | None,
    fetch: Fetch,
    fetch_changes: FetchChanges,
    counts: Callable[[Connection], Json] = lambda _: {},
) -> Response:
    """The list by `fetch`, or with `changed_since` its changes. Either comes with a cursor."""
    round_, route = _Round(), listed.request.scope["route"]

    def beside(connection: Connection) -> Json:
        deleted = {"deleted": round_.deleted} if listed.format == "json" else {}
        return {**counts(connection), "cursor": round_.cursor, **deleted}

    def whole(connection: Connection, window: Window) -> Page:
        items, after = fetch(connection, round_.enter(connection, window))
        return Page(items, round_.following(after))

    if changed_since is None:
        return listed(whole, beside)
    if listed.format == "geojson":
        raise InvalidInput.at("/format", "geojson cannot show deletions; with changed_since ask for json, csv or xlsx")
    position, resumed = _read(changed_since, route.name)

    def changed(connection: Connection, window: Window) -> Page:
        window = round_.enter(connection, window._replace(cursor=window.cursor or resumed))
        items, round_.deleted, after = fetch_changes(connection, positions.since(connection, position), window)
        if following := round_.following(after):  # a client that keeps this page's cursor must not skip the rest
            round_.cursor = _JOINT.join((str(position), route.name, following))
        return Page(items if listed.format == "json" else [*items, *map(_as_row, round_.deleted)], following)

    if listed.format == "json":
        return listed(changed, beside)
    (shape,) = get_args(route.response_model.model_fields["items"].annotation)
    return listed(changed, beside, _with_deleted(shape))
