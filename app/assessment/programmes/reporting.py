"""From a solution to a programme's figures, its details and its actions."""

import math
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import groupby
from typing import NamedTuple

import numpy as np

from app.assessment.programmes import reasons
from app.assessment.programmes.lots import Lot, lot_of
from app.assessment.programmes.packing import Placed, unpacked
from app.assessment.programmes.pricing.details import PricedUnit
from app.assessment.programmes.search.alternatives import AMOUNT_DECIMALS, Alternatives, Choice, Objective, accounts_of
from app.assessment.programmes.solving import Solution
from app.assessment.programmes.timing import Timing, once, timing_of
from app.assessment.programmes.warnings import about_answer
from app.assessment.results.reporting import finite
from app.definitions.programmes import ActionKind, ProgrammeRequest
from app.definitions.results import Json

_Units = list[tuple[PricedUnit, list[Lot]]]  # of one detail
_COUNTS = ("unfunded", "unresolved", "cracks_unfunded", "inspections_unfunded")


class Action(NamedTuple):
    date: date
    year: int
    bridge_pk: int
    detail_pk: int
    action: ActionKind
    technique: str | None
    stress_scale: float | None
    locations: int
    cost: float
    screening: bool
    reason: str
    visit_cost: float = 0.0


class ReportedDetail(NamedTuple):
    detail_pk: int
    urgency: tuple[int, float]  # its place in the list
    fields: Json


class Report(NamedTuple):
    answer: Json
    details: list[ReportedDetail]  # the unresolved first
    actions: list[Action]  # by date, and then by bridge


def _flags(units: _Units) -> dict[str, bool]:
    lots = [(priced.standing, lot) for priced, own in units for lot in own]
    is_late = any(not lot.is_in_time for _, lot in lots)
    is_short = any(lot.shortfall > 0 or not (lot.meets_duty or standing.unresolved) for standing, lot in lots)
    return {
        "unfunded": is_short or is_late,
        "unresolved": any(
            priced.standing.unresolved or reasons.is_left_unexplained(priced.standing, own) for priced, own in units
        ),
        "cracks_unfunded": is_late,
        "inspections_unfunded": any(lot.is_in_time and not lot.meets_duty for _, lot in lots),
    }


class _Totals:
    """Of one choice, detail by detail."""

    def __init__(self, table: Alternatives, choice: Choice, timing: Timing) -> None:
        self._table, self._choice, self._timing = table, choice, timing
        self._starts = np.searchsorted(choice.alternatives, table.unit_starts)
        self._counts, self._repairs = dict.fromkeys(_COUNTS, 0), np.zeros(timing.years)
        self._failures = self._failure_cost = self._shortfall = 0.0

    def add(self, numbered: list[tuple[int, PricedUnit]]) -> _Units:
        units = [(priced, self._lots(number, priced)) for number, priced in numbered]
        for name, applies in _flags(units).items():
            self._counts[name] += 1 if applies else 0
        for lot in (lot for _, lots in units for lot in lots):
            self._repairs += lot.locations * lot.repairs
            self._failures += lot.locations * lot.failures
            self._failure_cost += lot.locations * lot.failure_cost
            self._shortfall += lot.locations * lot.shortfall
        return units

    def _lots(self, number: int, priced: PricedUnit) -> list[Lot]:
        rows, locations = (each[self._starts[number] : self._starts[number + 1]].tolist() for each in self._choice)
        first = self._table.unit_starts[number]
        return [lot_of(priced, row - first, count, self._timing) for row, count in zip(rows, locations, strict=True)]

    def figures(self) -> Json:
        accounts = accounts_of(self._table, Objective(self._table.rows["cost"], counts_visits=True), self._choice)
        return self._counts | {
            "holds_targets": not (self._counts["unfunded"] or self._counts["unresolved"]),
            "spend_per_year": accounts.spend.sum(axis=0).round(AMOUNT_DECIMALS).tolist(),
            "expected_repairs_per_year": np.abs(self._repairs).round(AMOUNT_DECIMALS).tolist(),
            "expected_failures": self._failures,
            "expected_failure_cost": self._failure_cost,
            "expected_cost": float(accounts.scores.sum()),
            "shortfall": self._shortfall,
        }


def _actions(place: Placed, units: _Units, request: ProgrammeRequest) -> list[Action]:
    """Lots that get the same on one day are one action, with the reason of the one that fares worst."""
    timing, wording, merged = timing_of(request.years), reasons.Wording(request.currency), dict[object, Action]()
    busy = [(priced, lot) for priced, lots in units for lot in lots if lot.is_busy]
    for priced, lot in sorted(busy, key=lambda each: (each[0].standing.crack_mm is None, -each[1].shortfall)):
        phases = [(lot.before, lot.items[0], wording.of_inspections(priced, lot, lot.before))]
        if lot.work_year is not None:
            phases.append((once(lot.work_year), lot.items[1], wording.of_work(priced, lot)))
            phases.append((lot.after, lot.items[2], wording.of_later_inspections(priced, lot.after)))
        for series, (price, technique, scale), reason in phases:
            kind: ActionKind = "inspect" if technique else "renew" if scale == 1 else "strengthen"
            for year, day in timing.dates(series, request.day):
                same = merged.get((day, technique, scale))
                locations = lot.locations + (same.locations if same else 0)
                merged[day, technique, scale] = Action(
                    *(day, year + 1, place.bridge_pk, place.detail_pk, kind, technique, None if scale == 1 else scale),
                    *(locations, price * locations, priced.standing.screening, same.reason if same else reason),
                )
    return list(merged.values())


def _detail(detail_pk: int, units: _Units, actions: list[Action]) -> ReportedDetail:
    flags, standing, lots = _flags(units), units[0][0].standing, [lot for _, lots in units for lot in lots]
    is_priced = all(
        each.standing.is_priced and not reasons.is_left_unexplained(each.standing, own) for each, own in units
    )
    is_trusted = is_priced and not any(priced.standing.unresolved in ("unknown", "contradicted") for priced, _ in units)
    restricts = flags["unresolved"] or flags["cracks_unfunded"] or standing.crack_life_years == 0
    worst, shortfall = (
        min(lots, key=lambda lot: lot.beta - lot.target_beta),
        sum(lot.locations * lot.shortfall for lot in lots),
    )
    advice = [reasons.advice_on(*unit) for unit in units]
    advice[1:] = [f"Its other locations: {each[0].lower()}{each[1:]}" for each in advice[1:]]
    fields = {name: flags[name] for name in ("unresolved", "unfunded", "inspections_unfunded")} | {
        "restrict_traffic": restricts,
        "needs_assessment": standing.screening or not is_trusted,
        "screening": standing.screening,
        "verdict": standing.verdict,
        "beta": standing.beta,
        "beta_governing": standing.beta_governing,
        "beta_without_work": finite(min(float(each.unit.figures["beta"][0]) for each, _ in units))
        if is_trusted
        else None,
        "beta_with_work": finite(worst.beta) if is_trusted else None,
        "target_beta": worst.target_beta,
        "target_basis": worst.basis,
        "locations": sum(lot.locations for lot in lots),
        "cost": sum(action.cost for action in actions),
        "expected_failures": sum(lot.locations * lot.failures for lot in lots) if is_priced else None,
        "shortfall": shortfall,
        "advice": " ".join([reasons.ASSESS_FIRST] * standing.screening + advice + [reasons.RESTRICT] * restricts),
    }
    no_beta = math.inf if standing.verdict == "holds" else -math.inf
    beta = no_beta if standing.beta_governing is None else standing.beta_governing
    orders = (
        (flags["unresolved"], beta),
        (flags["cracks_unfunded"], beta),
        (flags["unfunded"], -shortfall),
        (True, beta),
    )
    return ReportedDetail(detail_pk, next((n, key) for n, (applies, key) in enumerate(orders) if applies), fields)


def _with_visits(actions: list[Action], visit_prices: dict[int, float]) -> Iterator[Action]:
    actions.sort(key=lambda action: (action.date, action.bridge_pk, action.detail_pk, action.action))
    for (_, bridge_pk), of_visit in groupby(actions, key=lambda action: (action.date, action.bridge_pk)):
        first, *rest = of_visit
        yield from (first._replace(visit_cost=visit_prices[bridge_pk]), *rest)


def report(table: Alternatives, solution: Solution, units: Iterable[Placed], request: ProgrammeRequest) -> Report:
    """`units` are those of the table, in its order."""
    timing = timing_of(request.years)
    own, *others = (_Totals(table, choice, timing) for choice in (solution.choice, *solution.baselines))
    details, actions, visit_prices = [], [], {}
    for detail_pk, of_detail in groupby(enumerate(units), key=lambda each: each[1].detail_pk):
        places = list(of_detail)
        numbered = [(number, unpacked(place.packed, request.years)) for number, place in places]
        for totals in others:
            totals.add(numbered)
        chosen, place = own.add(numbered), places[0][1]
        actions += (own_actions := _actions(place, chosen, request))
        details.append(_detail(detail_pk, chosen, own_actions))
        visit_prices[place.bridge_pk] = numbered[0][1].prices.visit
    answer = own.figures() | {
        "gap": solution.gap,
        "gap_of": solution.gap_of,
        "time_limit_reached": solution.time_limit_reached,
        "least_budget_per_year": solution.least_budget,
        "frontier": [
            {"budget_per_year": level, "expected_failure_cost": cost} for level, cost in solution.frontier.items()
        ],
        "baselines": {name: totals.figures() for name, totals in zip(solution.baselines._fields, others, strict=True)},
        "screening": sum(1 for detail in details if detail.fields["screening"]),
    }
    unpriced = sum(1 for detail in details if detail.fields["expected_failures"] is None)
    answer["warnings"] = list(about_answer(answer, unpriced))
    details.sort(key=lambda detail: detail.urgency)
    return Report(answer, details, list(_with_visits(actions, visit_prices)))
