"""Groups of like details. Once one has had a crack, each of its results depends on all of its details."""

from collections.abc import Collection
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, exists, func, select, tuple_, update

from app.store.database import among, numbers, texts
from app.store.rows import all_rows
from app.store.tables import details

_SIBLING = details.alias("sibling")
IN_CRACKED_GROUP = exists().where(
    _SIBLING.c.bridge_pk == details.c.bridge_pk,
    _SIBLING.c.group_name == details.c.group_name,
    _SIBLING.c.cracked,
    ~_SIBLING.c.deleted,
)


class GroupKey(NamedTuple):
    bridge_pk: int
    group_name: str


def members_of(groups: Collection[GroupKey]) -> ColumnElement[bool]:
    columns = numbers(each.bridge_pk for each in groups), texts(each.group_name for each in groups)
    named = tuple_(details.c.bridge_pk, details.c.group_name).in_(select(*map(func.unnest, columns)))
    return among(details.c.bridge_pk, {each.bridge_pk for each in groups}) & named & ~details.c.deleted


def cracked_groups_of(connection: Connection, which_details: ColumnElement[bool]) -> list[GroupKey]:
    query = select(details.c.bridge_pk, details.c.group_name).distinct()
    return all_rows(connection, GroupKey, query.where(which_details, ~details.c.deleted, IN_CRACKED_GROUP))


def in_cracked_groups(connection: Connection, detail_pks: Collection[int]) -> set[int]:
    return set(connection.scalars(select(details.c.pk).where(among(details.c.pk, detail_pks), IN_CRACKED_GROUP)))


def unsettle(connection: Connection, which_details: ColumnElement[bool]) -> None:
    """They are evaluated as soon as the edit has committed."""
    connection.execute(update(details).where(which_details).values(unsettled=True))
