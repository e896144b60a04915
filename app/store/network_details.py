"""The details of the whole network, chosen as in the ranking."""

from typing import NamedTuple

import orjson
from sqlalchemy import ColumnElement, Connection, func, select

from app.definitions.results import Json
from app.store.database import among
from app.store.paging import Page, Window, decode_cursor, fetch_page
from app.store.ranking import Selection
from app.store.tables import bridges, details, documents, standings
from app.store.verdicts import CODES


class _DetailRow(NamedTuple):
    id: str
    bridge_id: str
    body: str


def by_definition(selection: Selection) -> list[ColumnElement[bool]]:
    return selection.screening_conditions(details.c.screening)


def by_verdict(selection: Selection) -> list[ColumnElement[bool]]:
    """On an outer join with the standings. A detail with no result is unknown."""
    return selection.verdict_conditions(func.coalesce(standings.c.verdict, CODES["unknown"]))


def _item(row: _DetailRow) -> Json:
    return {"id": row.id, "bridge_id": row.bridge_id, **orjson.loads(row.body)}


def page(connection: Connection, selection: Selection, window: Window) -> Page:
    """By their bridge's id, and then their own."""
    body = select(documents.c.body).where(documents.c.hash == details.c.document).scalar_subquery()
    query = (
        select(details.c.id, bridges.c.id.label("bridge_id"), body.label("body"))
        .select_from(details.join(bridges).outerjoin(standings, standings.c.detail_pk == details.c.pk))
        .where(~details.c.deleted, *selection.bridges.conditions(), *by_definition(selection), *by_verdict(selection))
    )
    query = query.where(*selection.bridges.detail_conditions(details.c.pk))
    if selection.detail_pks is not None:
        query = query.where(among(details.c.pk, selection.detail_pks))
    if window.cursor:  # no index spans both ids, but this one lets a deep page start at its bridge
        query = query.where(bridges.c.id >= decode_cursor(window.cursor, [str, str])[0])
    return fetch_page(connection, query, [bridges.c.id, details.c.id], window, _DetailRow, _item)
