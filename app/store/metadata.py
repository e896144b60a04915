"""Selecting bridges and details by their metadata."""

from sqlalchemy import ColumnElement, Text, cast, literal, or_, select, union
from sqlalchemy.dialects.postgresql import JSONB

from app.store.tables import bridges, details

# Objects as JSON, in groups. The metadata must contain one object of every group.
Wanted = tuple[tuple[str, ...], ...]


def _contains_any(column: ColumnElement[object], objects: tuple[str, ...]) -> ColumnElement[bool]:
    as_json = cast(column, JSONB)
    return column.is_not(None) & or_(*(as_json.contains(cast(literal(each, Text), JSONB)) for each in objects))


def of_bridges(wanted: Wanted) -> list[ColumnElement[bool]]:
    return [_contains_any(bridges.c.metadata, objects) for objects in wanted]


def of_details(wanted: Wanted, detail_pk: ColumnElement[int]) -> list[ColumnElement[bool]]:
    """A detail has its bridge's metadata beside its own."""
    conditions: list[ColumnElement[bool]] = []
    for objects in wanted:
        detail, bridge = details.alias(), bridges.alias()
        own = select(detail.c.pk).where(_contains_any(detail.c.metadata, objects))
        on_bridge = select(detail.c.pk).join(bridge, bridge.c.pk == detail.c.bridge_pk)
        conditions.append(detail_pk.in_(union(own, on_bridge.where(_contains_any(bridge.c.metadata, objects)))))
    return conditions


def of_bridges_or_details(wanted: Wanted) -> list[ColumnElement[bool]]:
    """For the bridges that have it themselves, or have a detail that `of_details` takes."""
    if not wanted:
        return []
    detail = details.alias()
    through_details = select(detail.c.bridge_pk).where(~detail.c.deleted, *of_details(wanted, detail.c.pk))
    bridge = bridges.alias()
    own = select(bridge.c.pk).where(*(_contains_any(bridge.c.metadata, objects) for objects in wanted))
    return [bridges.c.pk.in_(union(own, through_details))]
