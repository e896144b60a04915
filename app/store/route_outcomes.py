"""A scenario's outcome for a detail, a bridge and the whole of its scope.

It follows from what is stored, so the scenarios of earlier releases have one too.
"""

import math
from typing import get_args

from sqlalchemy import ColumnElement, Connection, Subquery, case, exists, func, select

from app.definitions.jobs import Scope
from app.definitions.results import Json
from app.definitions.scenarios import ScenarioOutcome
from app.store.bridges import BridgeFilter
from app.store.tables import bridge_standings, bridges, details, outcomes
from app.store.verdicts import CODES

OUTCOMES: tuple[ScenarioOutcome, ...] = get_args(ScenarioOutcome)  # worst first
HOLDING: tuple[ScenarioOutcome, ...] = ("holds_with_inspections", "holds")

_IS_SHOWN_IN_FATIGUE = (outcomes.c.verdict == CODES["holds"]) | outcomes.c.interval_days.is_not(None)
OF_DETAIL = case(
    (outcomes.c.verdict == CODES["cracked"], "cracked"),
    (outcomes.c.capacity_exceeded.is_(True), "capacity_exceeded"),
    (outcomes.c.verdict == CODES["unknown"], "unknown"),
    (~_IS_SHOWN_IN_FATIGUE, "does_not_hold"),
    (outcomes.c.capacity_not_checked, "unknown"),
    (outcomes.c.verdict == CODES["holds"], "holds"),
    else_="holds_with_inspections",
)


def of_bridge(details_left: ColumnElement[int]) -> ColumnElement[str]:
    """An aggregate: the worst of its details'. With some that were not compared, it is at best unknown."""
    worst = func.min(case({name: place for place, name in enumerate(OUTCOMES)}, value=OF_DETAIL))
    is_unproven = (details_left > 0) & worst.in_([OUTCOMES.index(name) for name in HOLDING])
    return case((is_unproven, "unknown"), else_=case(dict(enumerate(OUTCOMES)), value=worst))


def tests(rows: Subquery) -> dict[str, ColumnElement[bool]]:
    """What each of the OutcomeCounts takes in."""
    return {name: rows.c.outcome == name for name in OUTCOMES} | {
        "holds_by_screening": rows.c.screening & rows.c.outcome.in_(HOLDING),
        "stale": rows.c.stale,
    }


def bridges_not_compared(connection: Connection, scenario_id: int, scope: Json) -> int:
    """Those in its scope today that it says nothing of. One with no fatigue-prone steel needs no details."""
    chosen = BridgeFilter.of(Scope.model_validate(scope))
    compared = exists().where(
        details.c.bridge_pk == bridges.c.pk,
        ~details.c.deleted,
        outcomes.c.job_id == scenario_id,
        outcomes.c.detail_pk == details.c.pk,
    )
    needs_none = bridges.c.out_of_scope & (func.coalesce(bridge_standings.c.details, 0) == 0)
    query = select(func.count()).select_from(bridges.outerjoin(bridge_standings))
    return connection.execute(
        query.where(~bridges.c.deleted, ~needs_none, ~compared, *chosen.conditions())
    ).scalar_one()


def of_scope(bridge_counts: Json, not_compared: int, horizon_year: float) -> Json:
    """The outcome of the whole, with its advice."""
    worst = next((name for name in OUTCOMES if bridge_counts[name]), "unknown")
    total = sum(bridge_counts[name] for name in OUTCOMES)
    stopping = total - sum(bridge_counts[name] for name in HOLDING)
    if stopping:
        unknown = f", {bridge_counts['unknown']:,} of them for want of an answer" if bridge_counts["unknown"] else ""
        sentences = [f"The change is stopped by {stopping:,} of {total:,} bridge(s){unknown}."]
    elif not total:
        sentences = ["No bridge has been compared."]
    else:
        sentences = [
            f"None of the {total:,} bridge(s) compared stops the change by the horizon, in {math.floor(horizon_year)}."
        ]
    remarks = (
        (not_compared, "{:,} bridge(s) have no details or were not compared, so nothing is known of them."),
        (bridge_counts["holds_with_inspections"], "{:,} bridge(s) hold only if they are inspected as listed."),
        (bridge_counts["holds_by_screening"], "{:,} bridge(s) hold by screening, which verifies nothing."),
        (bridge_counts["stale"], "{:,} bridge(s) have changed since, so run the scenario again."),
    )
    sentences += [words.format(count) for count, words in remarks if count]
    return {
        "outcome": "unknown" if not_compared and worst in HOLDING else worst,
        "screening": bridge_counts["holds_by_screening"] > 0,
        "advice": " ".join(sentences),
        "bridges_not_compared": not_compared,
    }
