"""Bridges as series systems of all their locations, from the current ranking."""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from sqlalchemy import Connection, exists, select

from app.reliability.system.series import Locations, beta_of_system
from app.store.database import among
from app.store.rows import all_rows
from app.store.tables import bridges, details, standings

_ANY = details.alias("any_detail")
_HAS_LIKE_DETAILS = exists().where(
    _ANY.c.bridge_pk == bridges.c.pk, ~_ANY.c.deleted, (_ANY.c.location_count > 1) | _ANY.c.group_name.is_not(None)
)


class _LocationsRow(NamedTuple):
    bridge_id: str
    pk: int
    group_name: str | None
    beta: float
    location_count: int
    group_correlation: float


def betas_of_systems(connection: Connection, bridge_ids: Collection[str]) -> dict[str, float]:
    """For those of these bridges that have like details. A detail with no β is taken to be unable to fail."""
    own = (details.c[name] for name in ("pk", "group_name", "location_count", "group_correlation"))
    query = select(bridges.c.id.label("bridge_id"), standings.c.beta, *own)
    query = query.select_from(bridges.join(details).join(standings, standings.c.detail_pk == details.c.pk))
    query = query.where(among(bridges.c.id, bridge_ids), _HAS_LIKE_DETAILS, standings.c.beta.is_not(None))
    groups: dict[str, dict[str | int, list[Locations]]] = defaultdict(lambda: defaultdict(list))
    for row in all_rows(connection, _LocationsRow, query.order_by(details.c.id)):
        locations = Locations(row.beta, row.location_count, row.group_correlation)
        groups[row.bridge_id][row.group_name or row.pk].append(locations)
    return {bridge_id: beta_of_system(of_bridge.values()) for bridge_id, of_bridge in groups.items()}
