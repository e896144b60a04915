"""Finding bridges, also those with no details: by words, route, tag, area and standing."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import ColumnElement, Connection, LargeBinary, case, func, literal, or_, select

from app.assessment.network.ranking import BELOW_TARGET
from app.definitions.options import today
from app.definitions.results import Json
from app.store import searching
from app.store.bridges import BridgeFilter
from app.store.database import among
from app.store.kept import Kept
from app.store.paging import Count, Page, Window, count_of, fetch_page
from app.store.rows import Query
from app.store.tables import bridge_standings, bridges, results, schedule, standings
from app.store.verdicts import CODES

# Worst first. What is not known comes before all that holds today.
Standing = Literal[
    "cracked",
    "unknown",
    "below_target",
    "overdue",
    "not_up_to_date",
    "no_details",
    "below_target_by_horizon",
    "holds_by_screening",
    "holds",
    "out_of_scope",
]
STANDINGS: tuple[Standing, ...] = get_args(Standing)
_ON_PAPER = ("curve_not_for_decisions", "model_contradicted")
_PACKED = np.dtype([("pk", ">i8"), ("standing", ">i4"), ("longitude", ">f8"), ("latitude", ">f8")])
_MOST_KEPT = 8  # searches, of some hundred kB each


class Area(NamedTuple):
    west: float
    south: float
    east: float
    north: float


class Search(NamedTuple):
    words: str = ""
    among: BridgeFilter = BridgeFilter()
    standing: Standing | Literal["no_position"] | None = None
    area: Area | None = None


class Placed(NamedTuple):
    """The bridges that have a position."""

    pks: NDArray[np.int64]
    longitudes: NDArray[np.float64]
    latitudes: NDArray[np.float64]
    standings: NDArray[np.int64]  # places in STANDINGS
    unplaced: int  # how many others were found


class _FoundRow(NamedTuple):
    pk: int
    id: str
    name: str | None
    route: str | None
    year_built: int | None
    structure: str | None
    has_position: bool
    details: int
    stale: int
    standing: int


_counts = Kept[Count](_MOST_KEPT)
_pages = Kept[Page](_MOST_KEPT)
_placed = Kept[Placed](_MOST_KEPT)
_HAS_POSITION = bridges.c.latitude.is_not(None) & bridges.c.longitude.is_not(None)


def _standing() -> ColumnElement[int]:
    summary = bridge_standings.c
    is_empty = func.coalesce(summary.details, 0) == 0
    first_that_fits: list[tuple[ColumnElement[bool], Standing]] = [
        (is_empty & bridges.c.out_of_scope, "out_of_scope"),
        (is_empty, "no_details"),
        *((summary.verdict == CODES[verdict], verdict) for verdict in BELOW_TARGET),
        (bridges.c.pk.in_(select(schedule.c.bridge_pk).where(schedule.c.due < today())), "overdue"),
        ((summary.unevaluated > 0) | (summary.stale > 0), "not_up_to_date"),
        (summary.verdict == CODES["below_target_by_horizon"], "below_target_by_horizon"),
        ((summary.verdict == CODES["holds"]) & (summary.screening > 0), "holds_by_screening"),
        (summary.verdict == CODES["holds"], "holds"),
    ]
    return case(*((fits, STANDINGS.index(name)) for fits, name in first_that_fits), else_=STANDINGS.index("unknown"))


def _conditions(connection: Connection, search: Search) -> list[ColumnElement[bool]]:
    conditions = [~bridges.c.deleted, *search.among.conditions()]
    few = searching.BRIDGES.few(connection, search.words)
    conditions += searching.BRIDGES.conditions(search.words) if few is None else [among(bridges.c.pk, few)]
    if search.standing == "no_position":
        conditions.append(~_HAS_POSITION)
    elif search.standing:
        conditions.append(_standing() == STANDINGS.index(search.standing))
    if area := search.area:
        conditions += [
            bridges.c.longitude.between(area.west, area.east),
            bridges.c.latitude.between(area.south, area.north),
        ]
    return conditions


def _found(*conditions: ColumnElement[bool]) -> Query:
    summary = bridge_standings.c
    own = (bridges.c[name] for name in ("pk", "id", "name", "route", "year_built", "structure"))
    counts = (func.coalesce(summary[name], 0).label(name) for name in ("details", "stale"))
    query = select(*own, _HAS_POSITION.label("has_position"), *counts, _standing().label("standing"))
    return query.select_from(bridges.outerjoin(bridge_standings)).where(*conditions)


def _item(row: _FoundRow) -> Json:
    return row._asdict() | {"standing": STANDINGS[row.standing]}


def count(connection: Connection, search: Search) -> Count:
    return _counts.get(connection, search, lambda: count_of(connection, _found(*_conditions(connection, search))))


def page(connection: Connection, search: Search, window: Window) -> Page:
    """By id. `on_paper` marks one that holds under a warning of its curve or its model."""

    def read() -> Page:
        return fetch_page(
            connection, _found(*_conditions(connection, search)), [bridges.c.id], window, _FoundRow, _item
        )

    # No index has a bridge's standing, so a rare one is looked for among them all.
    found = _pages.get(connection, (search, window), read) if search.standing else read()
    holding = [item["pk"] for item in found.items if item["standing"] == "holds"]
    warned = or_(*(results.c.body.contains(f'"{code}"', autoescape=True) for code in _ON_PAPER))
    query = select(standings.c.bridge_pk).join(results, results.c.pk == standings.c.result_pk)
    on_paper = set(connection.scalars(query.where(among(standings.c.bridge_pk, holding), warned)))
    return found._replace(items=[item | {"on_paper": item["pk"] in on_paper} for item in found.items])


def names(connection: Connection, pks: Sequence[int]) -> dict[int, tuple[str, str | None]]:
    """Each one's id and name."""
    rows = connection.execute(select(bridges.c.pk, bridges.c.id, bridges.c.name).where(among(bridges.c.pk, pks)))
    return {pk: (id_, name) for pk, id_, name in rows}


def placed(connection: Connection, search: Search) -> Placed:
    """It reads every bridge that is found, so it is kept until anything is written or the day ends."""
    return _placed.get(connection, search, lambda: _read_placed(connection, search))


def _read_placed(connection: Connection, search: Search) -> Placed:
    """As packed bytes, since writing and parsing so many numbers as text takes longer than finding them."""
    whole = func.int8send(bridges.c.pk, type_=LargeBinary).concat(func.int4send(_standing()))
    packed = whole.concat(func.float8send(bridges.c.longitude)).concat(func.float8send(bridges.c.latitude))
    query = select(func.string_agg(packed, literal(b""), type_=LargeBinary), func.count())
    query = query.select_from(bridges.outerjoin(bridge_standings)).where(*_conditions(connection, search))
    with_position, found = connection.execute(query).one()  # without a position, `packed` is null and is passed over
    rows = np.frombuffer(with_position or b"", _PACKED)
    return Placed(
        rows["pk"].astype(np.int64),
        rows["longitude"].astype(np.float64),
        rows["latitude"].astype(np.float64),
        rows["standing"].astype(np.int64),
        found - rows.size,
    )
