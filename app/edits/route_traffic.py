"""Putting one traffic on all bridges of a route. It is an import, so the findings of other bridges never wait."""

from typing import NamedTuple

import orjson
from sqlalchemy import Connection, Engine

from app.definitions.references import TRAFFIC, Reference
from app.definitions.results import Json
from app.edits.imports import import_network
from app.files.network import NetworkFile
from app.jobs.at_once import editing_details
from app.settings import Settings
from app.store import bridges, details, entries
from app.store.bridges import BridgeFilter, Stamp
from app.store.database import reading
from app.store.errors import Conflict


class RouteChange(NamedTuple):
    bridges: list[Json]  # those that change, as a network has them
    stamps: dict[str, Stamp]  # of those, as they were read
    on_route: int  # bridges
    screened: int  # bridges whose screening details take the traffic
    members: int  # the owner's own details that take it
    by_spectra: int  # details that no train loads, and that stay as they are
    second_tracks: int  # details whose second track stays as it is
    built_earlier: int  # bridges that change, and that are older than the traffic's first period
    first_year_built: int | None  # of those


def planned(connection: Connection, route: str, traffic_id: str) -> RouteChange:
    periods = entries.get(connection, Reference(TRAFFIC, traffic_id)).get("periods") or ()
    first_year = min((period["from_year"] for period in periods), default=0)
    ids = bridges.ids(connection, BridgeFilter(routes=(route,)))
    changed: dict[str, Json] = {}
    rows = bridges.by_ids(connection, ids)
    for id_, row in sorted(rows.items()):
        if (structure := bridges.structure_of(row)) and structure.traffic != traffic_id and not row.out_of_scope:
            kept = structure.model_dump(exclude_none=True, exclude={"million_tonnes_per_year"})
            changed[id_] = {"id": id_, "structure": kept | {"traffic": traffic_id}}
    screened, members, by_spectra, second_tracks = len(changed), 0, 0, 0
    for own in details.on_bridges(connection, ids):
        detail = orjson.loads(own.body)
        if detail.get("screening"):
            continue
        if detail["loading"]["kind"] != "traffic":
            by_spectra += 1
            continue
        if detail["loading"].get("second_track"):
            second_tracks += 1
        if detail["loading"]["traffic"] != traffic_id:
            detail |= {"id": own.id, "loading": detail["loading"] | {"traffic": traffic_id}}
            changed.setdefault(own.bridge_id, {"id": own.bridge_id}).setdefault("details", []).append(detail)
            members += 1
    stamps = bridges.stamps(connection, changed.keys())
    earlier = [year for id_ in changed if (year := rows[id_].year_built) and year < first_year]
    counts = len(ids), screened, members, by_spectra, second_tracks, len(earlier)
    return RouteChange(list(changed.values()), stamps, *counts, min(earlier, default=None))


def put_on_route(database: Engine, settings: Settings, change: RouteChange) -> None:
    """All of it, or none. Raises Conflict if one of the bridges was edited after the change was planned."""
    with editing_details(database, settings, dry_run=False) as connection:
        import_network(connection, NetworkFile(orjson.dumps({"bridges": change.bridges})))
        with reading(database) as before:  # they are locked now, and this sees them without our change
            if bridges.stamps(before, change.stamps.keys()) != change.stamps:
                raise Conflict("A bridge of the route was changed meanwhile, so nothing was stored. Try again.")
