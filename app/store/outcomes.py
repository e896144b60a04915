"""Reading a scenario's answers: its details, its bridges, and their counts."""

import math
from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

import orjson
from sqlalchemy import (
    BigInteger,
    ColumnElement,
    Connection,
    FromClause,
    Subquery,
    Table,
    Text,
    case,
    func,
    select,
    true,
)
from sqlalchemy.dialects.postgresql import ARRAY, aggregate_order_by

from app.assessment.network.new_service import ONE_TRACK, SPEED_LOWERED, SPEED_NOT_COUNTED
from app.assessment.network.ranking import BELOW_TARGET, SHORT_OF_HOLDING
from app.assessment.results.reporting import finite, life_status_of
from app.definitions.options import year_of
from app.definitions.results import Json, notice
from app.definitions.scenarios import ScenarioOrder, ScenarioOutcome
from app.store import route_outcomes, scenarios
from app.store.bridges import BridgeFilter
from app.store.paging import Page, Window, fetch_page
from app.store.route_outcomes import HOLDING, OF_DETAIL, OUTCOMES
from app.store.rows import Query
from app.store.tables import bridge_standings, bridges, details, jobs, outcomes
from app.store.verdicts import BY_CODE, CODES, is_one_of, worst

_BETA_TOO_LOW = [verdict for verdict in SHORT_OF_HOLDING if verdict not in ("cracked", "unknown")]
_SHOWN, _STOPPING_SHOWN = Window(20), Window(100)
_ON_BRIDGE = bridges.c.id.label("bridge_id"), bridges.c.name.label("bridge_name"), bridges.c.route
_OF_WORST_DETAIL = ("beta_governing", "governing_basis", "beta_governing_horizon", "target_beta")
_STALE = outcomes.c.version != details.c.version
_SUMMED_WARNINGS = {
    "capacity_not_checked": "The capacity of {:,} detail(s) was not checked against the new load.",
    "traffic_reduced": (
        "On {:,} detail(s) the new traffic carries less tonnage than the one that it replaces, which flatters them. "
        "A scenario's traffic must hold all of the trains: give new ones as add_trains."
    ),
}
_OF_SERVICE = {
    SPEED_NOT_COUNTED: "The dynamic factor of {:,} detail(s) is a number, which does not follow the new line speed.",
    SPEED_LOWERED: "On {:,} detail(s) the new line speed slows trains that run faster today, which flatters them.",
    ONE_TRACK: "{:,} detail(s) have no second track, so the added trains run on their only one.",
}


class _DetailRow(NamedTuple):
    bridge_id: str
    bridge_name: str | None
    route: str | None
    stale: bool
    newly_below_target: bool
    verdict: int
    verdict_before: int
    capacity_exceeded: bool | None
    capacity_exceeded_before: bool | None
    life: float | None
    life_before: float | None
    detail_id: str
    detail_name: str | None
    screening: bool
    body: str
    outcome: ScenarioOutcome
    interval_days: float | None


class _BridgeRow(NamedTuple):
    bridge_id: str
    bridge_name: str | None
    route: str | None
    stale: bool
    newly_below_target: bool
    verdict: int
    verdict_before: int
    capacity_exceeded: bool | None
    capacity_exceeded_before: bool | None
    life: float | None
    life_before: float | None
    worst_detail_id: str
    details: int
    details_below_target: int
    screening: bool
    unevaluated: int
    outcome: ScenarioOutcome
    interval_days: float | None
    outcome_detail_id: str | None
    worst_body: str


class _FailureRow(NamedTuple):
    bridge_id: str
    id: str
    body: str


class Selection(NamedTuple):
    bridges: BridgeFilter = BridgeFilter()
    below_target: bool | None = None
    newly_below_target: bool | None = None
    outcomes: Sequence[ScenarioOutcome] = ()
    stops_service: bool | None = None
    counted_as: str | None = None  # one of `counted`

    def conditions(self, of: FromClause, outcome: ColumnElement[str]) -> list[ColumnElement[bool]]:
        asked = (
            (self.below_target, _falls_short(of)),
            (self.newly_below_target, _is_newly_below(of)),
            (self.stops_service, outcome.not_in(HOLDING)),
        )
        return [
            *([outcome.in_(self.outcomes)] if self.outcomes else []),
            *([counted(of, outcome)[self.counted_as]] if self.counted_as else []),
            *self.bridges.conditions(),
            *(test if wanted else ~test for wanted, test in asked if wanted is not None),
        ]


def _falls_short(of: FromClause) -> ColumnElement[bool]:
    return is_one_of(of.c.verdict, SHORT_OF_HOLDING) | of.c.capacity_exceeded.is_(True)


def _fell_short_before(of: FromClause) -> ColumnElement[bool]:
    return is_one_of(of.c.verdict_before, SHORT_OF_HOLDING) | of.c.capacity_exceeded_before.is_(True)


def _is_newly_below(of: FromClause) -> ColumnElement[bool]:
    below = is_one_of(of.c.verdict, _BETA_TOO_LOW)
    return ~_fell_short_before(of) & (below | of.c.capacity_exceeded.is_(True))


def _of_scenario(scenario_id: int, *columns: Table | ColumnElement[Any]) -> Query:
    return (
        select(*columns)
        .select_from(outcomes.join(details).join(bridges))
        .where(outcomes.c.job_id == scenario_id, ~details.c.deleted)
    )


def _comparison(row: _DetailRow | _BridgeRow, year: float) -> Json:
    item = {name: getattr(row, name) for name in ("bridge_id", "bridge_name", "route", "stale", "newly_below_target")}
    lives = [math.nan if life is None else life for life in (row.life, row.life_before)]
    for suffix, life in zip(("", "_before"), lives, strict=True):
        item |= {
            f"verdict{suffix}": BY_CODE[getattr(row, f"verdict{suffix}")],
            f"capacity_exceeded{suffix}": getattr(row, f"capacity_exceeded{suffix}"),
            f"below_target_year{suffix}": finite(year + life),
            f"remaining_life_years{suffix}": finite(life),
            f"remaining_life_status{suffix}": life_status_of(life),
        }
    item["outcome"] = row.outcome
    item["inspection_interval_days"] = row.interval_days if row.outcome == "holds_with_inspections" else None
    return item | {"life_lost_years": finite(lives[1] - lives[0]), "screening": row.screening}


def _read(text: str) -> Json:
    """With what an earlier release did not store. Its targets were all from new."""
    body: Json = orjson.loads(text)
    earlier: Json = {}
    for suffix in ("", "_before"):
        earlier[f"beta_governing{suffix}"], earlier[f"governing_basis{suffix}"] = None, "from_new"
        earlier[f"beta_governing_horizon{suffix}"] = body[f"beta_horizon{suffix}"]
    return earlier | {"target_basis": "from_new", "capacity_load_scale": None, "static_load_scale": None} | body


def _year_of(connection: Connection, scenario_id: int) -> float:
    return year_of(date.fromisoformat(scenarios.get(connection, scenario_id)["as_of"]))


def of_details(
    connection: Connection, scenario_id: int, chosen: Selection, order: ScenarioOrder, window: Window
) -> Page:
    year = _year_of(connection, scenario_id)

    def item(row: _DetailRow) -> Json:
        return {"detail_id": row.detail_id, "detail_name": row.detail_name} | _comparison(row, year) | _read(row.body)

    names = details.c.id.label("detail_id"), details.c.name.label("detail_name")
    query = _of_scenario(scenario_id, outcomes, *_ON_BRIDGE, *names, _STALE.label("stale"))
    query = query.add_columns(_is_newly_below(outcomes).label("newly_below_target"), OF_DETAIL.label("outcome"))
    keys = [outcomes.c[f"key_{order}"], outcomes.c.detail_pk]
    return fetch_page(connection, query.where(*chosen.conditions(outcomes, OF_DETAIL)), keys, window, _DetailRow, item)


def _by_bridge(scenario_id: int, chosen: BridgeFilter) -> Subquery:
    """A detail that was not compared, or whose life is unknown, leaves its bridge's unknown."""
    left = func.greatest(func.min(bridge_standings.c.details) - func.count(), 0)
    in_order, pks_in_order = (
        aggregate_order_by(column, outcomes.c.key_remaining_life, details.c.pk)
        for column in (details.c.id, details.c.pk)
    )

    def overall(code: ColumnElement[int]) -> ColumnElement[int]:
        return case(((left > 0) & ~func.bool_or(is_one_of(code, BELOW_TARGET)), CODES["unknown"]), else_=worst(code))

    def shortest(life: ColumnElement[float]) -> ColumnElement[float]:
        return case(((func.min(life) == 0) | ((func.count(life) == func.count()) & (left == 0)), func.min(life)))

    not_checked = func.bool_or(outcomes.c.capacity_not_checked)

    def any_exceeded(exceeded: ColumnElement[bool]) -> ColumnElement[bool]:
        return case((func.bool_or(exceeded) | ((left == 0) & ~not_checked), func.bool_or(exceeded)))

    place = case({name: place for place, name in enumerate(OUTCOMES)}, value=OF_DETAIL)
    by_outcome = aggregate_order_by(
        details.c.id, place, outcomes.c.interval_days, outcomes.c.key_remaining_life, details.c.pk
    )
    is_by_compared = (left == 0) | func.bool_or(OF_DETAIL.not_in(HOLDING))
    query = _of_scenario(
        scenario_id,
        route_outcomes.of_bridge(left).label("outcome"),
        func.min(outcomes.c.interval_days).label("interval_days"),
        case((is_by_compared, func.array_agg(by_outcome, type_=ARRAY(Text))[1])).label("outcome_detail_id"),
        details.c.bridge_pk,
        *(any_exceeded(outcomes.c[name]).label(name) for name in ("capacity_exceeded", "capacity_exceeded_before")),
        not_checked.label("capacity_not_checked"),
        func.bool_or(outcomes.c.traffic_reduced).label("traffic_reduced"),
        *(overall(outcomes.c[name]).label(name) for name in ("verdict", "verdict_before")),
        *(shortest(outcomes.c[name]).label(name) for name in ("life", "life_before")),
        func.min(outcomes.c.key_remaining_life).label("key"),
        func.array_agg(in_order, type_=ARRAY(Text))[1].label("worst_detail_id"),
        func.array_agg(pks_in_order, type_=ARRAY(BigInteger))[1].label("worst_detail_pk"),
        func.count().label("details"),
        func.count().filter(_falls_short(outcomes)).label("details_below_target"),
        left.label("unevaluated"),
        func.bool_or(outcomes.c.screening).label("screening"),
        func.bool_or(_STALE).label("stale"),
    )
    return (
        query.join(bridge_standings, bridge_standings.c.bridge_pk == details.c.bridge_pk)
        .where(*chosen.conditions())
        .group_by(details.c.bridge_pk)
        .subquery()
    )


def of_bridges(connection: Connection, scenario_id: int, chosen: Selection, window: Window) -> Page:
    year, summed = _year_of(connection, scenario_id), _by_bridge(scenario_id, chosen.bridges)

    def item(row: _BridgeRow) -> Json:
        own = ("worst_detail_id", "outcome_detail_id", "details", "details_below_target", "unevaluated")
        body = _read(row.worst_body)
        of_worst = {name: body[name] for name in _OF_WORST_DETAIL}
        return _comparison(row, year) | {name: getattr(row, name) for name in own} | of_worst

    query = select(summed, *_ON_BRIDGE, _is_newly_below(summed).label("newly_below_target"))
    worst_body = select(outcomes.c.body).where(
        outcomes.c.job_id == scenario_id, outcomes.c.detail_pk == summed.c.worst_detail_pk
    )
    query = query.add_columns(worst_body.scalar_subquery().label("worst_body"))
    query = query.select_from(summed.join(bridges, bridges.c.pk == summed.c.bridge_pk))
    return fetch_page(
        connection,
        query.where(*chosen.conditions(summed, summed.c.outcome)),
        [summed.c.key, summed.c.bridge_pk],
        window,
        _BridgeRow,
        item,
    )


def _tests(rows: FromClause) -> dict[str, ColumnElement[bool]]:
    return {
        "below_target_before": _fell_short_before(rows),
        "below_target": _falls_short(rows),
        "newly_below_target": _is_newly_below(rows),
        "unknown": rows.c.verdict == CODES["unknown"],
        "screening": rows.c.screening,
        "holds_by_screening": rows.c.screening & ~_falls_short(rows),
        **{name: rows.c[name] for name in ("capacity_exceeded", "capacity_not_checked", "traffic_reduced")},
    }


def counted(rows: FromClause, outcome: ColumnElement[str]) -> dict[str, ColumnElement[bool]]:
    """What each of a report's counts takes in, of details or of bridges."""
    return _tests(rows) | {
        **{f"outcome_{name}": outcome == name for name in OUTCOMES},
        "outcome_holds_by_screening": rows.c.screening & outcome.in_(HOLDING),
        "stops_service": outcome.not_in(HOLDING),
        "stale": rows.c.get("stale", _STALE),
        "total": true(),
    }


def _counts(connection: Connection, rows: Subquery) -> tuple[Json, Json]:
    """The counts by verdict, and those by outcome, from one pass."""
    by_verdict, by_outcome = {"total": true(), **_tests(rows)}, route_outcomes.tests(rows)
    columns = (func.count().filter(test) for test in (*by_verdict.values(), *by_outcome.values()))
    numbers = iter(connection.execute(select(*columns).select_from(rows)).one())
    return {name: next(numbers) for name in by_verdict}, {name: next(numbers) for name in by_outcome}


def backlog(connection: Connection, scenario_id: int) -> Json:
    stored = connection.execute(select(func.count()).where(outcomes.c.job_id == scenario_id)).scalar_one()
    return {"unevaluated": scenarios.get(connection, scenario_id)["total"] - stored}


def _about_service(connection: Connection, scenario_id: int) -> list[Json]:
    warned = (outcomes.c.body.contains(f'"code":"{code}"', autoescape=True) for code in _OF_SERVICE)
    counts = connection.execute(_of_scenario(scenario_id, *(func.count().filter(test) for test in warned))).one()
    return [notice(code, _OF_SERVICE[code].format(n)) for code, n in zip(_OF_SERVICE, counts, strict=True) if n]


def latest_of_bridge(connection: Connection, bridge_id: str, most: int) -> list[Json]:
    """The newest scenarios that have ended with an answer for the bridge, each with that as its `bridge`."""
    own = select(outcomes.c.job_id).select_from(outcomes.join(details).join(bridges))
    own = own.where(bridges.c.id == bridge_id, ~details.c.deleted, outcomes.c.job_id == jobs.c.id)
    ended = select(jobs.c.id).where(jobs.c.kind == "scenario", jobs.c.finished_at.is_not(None), own.exists())
    chosen = Selection(BridgeFilter(ids=(bridge_id,)))
    return [
        scenarios.get(connection, number) | {"bridge": bridge}
        for number in connection.scalars(ended.order_by(jobs.c.id.desc()).limit(most)).all()
        for bridge in of_bridges(connection, number, chosen, Window(1)).items
    ]


def report(connection: Connection, scenario_id: int) -> Json:
    """A ScenarioReport."""
    falling = Selection(below_target=True)
    return summary(connection, scenario_id) | {
        "details": of_details(connection, scenario_id, falling, "remaining_life", _SHOWN).items,
        "bridges": of_bridges(connection, scenario_id, falling, _SHOWN).items,
    }


def summary(connection: Connection, scenario_id: int) -> Json:
    """The `report` without its lists of details and bridges below target."""
    scenario = scenarios.get(connection, scenario_id)
    by_detail = _of_scenario(scenario_id, outcomes, OF_DETAIL.label("outcome"), _STALE.label("stale"))
    counts, detail_outcomes = _counts(connection, by_detail.subquery())
    summed_up = [
        notice(code, message.format(counts[code])) for code, message in _SUMMED_WARNINGS.items() if counts[code]
    ]
    if scenario["request"]["line_speed_kmh"] or scenario["request"].get("track"):
        summed_up += _about_service(connection, scenario_id)
    horizon_year = _year_of(connection, scenario_id) + scenario["request"]["horizon_years"]
    bridge_counts, bridge_outcomes = _counts(connection, _by_bridge(scenario_id, BridgeFilter()))
    not_compared = route_outcomes.bridges_not_compared(connection, scenario_id, scenario["request"]["scope"])
    return scenario | {
        "warnings": [*scenario["warnings"], *summed_up],
        **route_outcomes.of_scope(bridge_outcomes, not_compared, horizon_year),
        "detail_outcomes": detail_outcomes,
        "bridge_outcomes": bridge_outcomes,
        "stopping_bridges": of_bridges(connection, scenario_id, Selection(stops_service=True), _STOPPING_SHOWN).items,
        **backlog(connection, scenario_id),
        "detail_counts": counts,
        "bridge_counts": bridge_counts,
    }


def failures(connection: Connection, scenario_id: int, window: Window) -> Page:
    def failure(row: _FailureRow) -> Json:
        return {"bridge_id": row.bridge_id, "detail_id": row.id, "reason": orjson.loads(row.body)["reason"]}

    query = _of_scenario(scenario_id, outcomes.c.body, details.c.id, *_ON_BRIDGE).where(outcomes.c.failed)
    return fetch_page(connection, query, [outcomes.c.detail_pk], window, _FailureRow, failure)
