"""From details to their units and alternatives. What a detail's result and plan say decides what it is offered."""

import math
from collections.abc import Sequence
from datetime import date
from functools import cached_property, partial
from typing import Literal, NamedTuple

import numpy as np

from app.assessment.evaluation import evaluate
from app.assessment.inputs.cracks import inspection_of
from app.assessment.inputs.inspection_history import InspectionHistory
from app.assessment.inputs.targets import Criterion
from app.assessment.inspections.contradictions import is_contradicted, with_unexplained_crack
from app.assessment.inspections.dates import WATCH_DAYS
from app.assessment.inspections.intervals import reference_years
from app.assessment.inspections.survival import shows_survival, years_shown
from app.assessment.inspections.years_ahead import YearsAhead
from app.assessment.model.limit_states import limit_state
from app.assessment.programmes.pricing import phases
from app.assessment.programmes.pricing.members import Inspected, Member, Unaffected, cracked_member, member_of
from app.assessment.programmes.pricing.phases import Duty
from app.assessment.programmes.pricing.prices import Prices, prices_of
from app.assessment.programmes.pricing.renewing import ahead_of, new_member
from app.assessment.programmes.pricing.terms import Survival, Terms, discounts_of
from app.assessment.programmes.pricing.units import Unit, unit_of
from app.assessment.programmes.timing import INTERVALS_YEARS, interval_within, timing_of
from app.assessment.resolving import Case
from app.assessment.results.reporting import life_of
from app.definitions.costs import BridgeCosts
from app.definitions.details import Detail
from app.definitions.inspections import MAX_REFERENCE_YEARS, Inspection
from app.definitions.options import year_of
from app.definitions.programmes import ProgrammeRequest
from app.definitions.results import Json, Verdict
from app.definitions.targets import Basis
from app.fatigue.traffic import DAYS_PER_YEAR

Unresolved = Literal["unknown", "contradicted", "out_of_reach"]


class Standing(NamedTuple):
    """A unit on the programme's first day: what the search and the report need beside its alternatives."""

    verdict: Verdict
    screening: bool
    beta: float | None = None
    beta_governing: float | None = None
    target: tuple[Basis, float] = Criterion()
    reference_years: int = 0
    is_priced: bool = True  # whether its risk is known
    unresolved: Unresolved | None = None
    why_unknown: str | None = None
    holding_scale: float | None = None  # of an unresolved one
    crack_mm: float | None = None
    crack_life_years: float | None = None  # None past the engine's limit
    is_crack_unexplained: bool = False


class PricedUnit(NamedTuple):
    standing: Standing
    prices: Prices
    later_discount: float
    unit: Unit


def _terms(request: ProgrammeRequest, prices: Prices, inspection: Inspection, years: float) -> Terms:
    allowed = [each for each in INTERVALS_YEARS if each <= inspection.max_interval_years] or [INTERVALS_YEARS[-1]]
    intervals = [each for each in allowed if each * DAYS_PER_YEAR >= inspection.min_interval_days] or allowed[:1]
    discounts = discounts_of(request.discount_rate, min(request.years + years, MAX_REFERENCE_YEARS))
    judged_years, half_year = max(math.ceil(years), request.years), (1 + request.discount_rate) ** -0.5
    timing = timing_of(request.years)
    return Terms(request.day, timing, prices, Criterion(), None, intervals, judged_years, discounts, half_year)


def _terms_of(request: ProgrammeRequest, case: Case, result: Json) -> Terms:
    prices = prices_of(request.costs, case.detail.costs, case.detail)
    years = reference_years(case, request.year)
    if case.target.basis == "remaining":  # its plan reaches the horizon too
        years = max(years, result["horizon_years"])
    terms = _terms(request, prices, inspection_of(case.detail), years)
    survival = None
    if result["survival_seen_until"]:
        showing = (n for n in prices.techniques if shows_survival(case, prices.items[n].technique or ""))
        survival = Survival(_year_holding(result["survival_seen_until"], terms), years_shown(case), frozenset(showing))
    return terms._replace(target=case.target, survival=survival)


def _year_holding(day: str, terms: Terms) -> int:
    return max(math.floor(year_of(date.fromisoformat(day)) - year_of(terms.as_of)), 0)


def price_details(cases: Sequence[Case], request: ProgrammeRequest) -> list[list[PricedUnit]]:
    """The units of each. A detail's costs hold its bridge's, and its library the techniques that have a price."""
    options = request.options()
    results = evaluate(cases, options)
    all_terms = list(map(partial(_terms_of, request), cases, results))
    aheads = ahead_of(cases, [terms.discounts.size for terms in all_terms], options)
    return [_Pricing(*each, request).units() for each in zip(cases, results, all_terms, aheads, strict=True)]


def price_unknown(
    why: str, detail: Detail | None, history: InspectionHistory, bridge: BridgeCosts | None, request: ProgrammeRequest
) -> list[PricedUnit]:
    """A detail that could not be evaluated. It is inspected yearly, and a crack in it is renewed at once."""
    prices = prices_of(request.costs, detail.costs if detail else bridge, detail)
    locations, screening = (detail.count, detail.screening) if detail else (1, False)
    crack_mm = history.crack.length_mm if history.crack else None
    terms = _terms(request, prices, Inspection(), Inspection().reference_years)
    member, units = Unaffected(np.zeros(terms.discounts.size)), []
    standing = Standing("cracked" if crack_mm else "unknown", screening, is_priced=False, unresolved="unknown")
    standing = standing._replace(why_unknown=why)
    if crack_mm:
        like_for_like = phases.renewal_unpriced(terms)
        unit = _unit(terms, 1, member, [like_for_like], Duty("crack", 1, work_year=0), None)
        units.append(_priced(standing._replace(crack_mm=crack_mm, crack_life_years=0.0), terms, unit))
    if locations > len(units):
        units.append(
            _priced(standing, terms, _unit(terms, locations - len(units), member, [], Duty("unresolved", 1), None))
        )
    return units


def _priced(standing: Standing, terms: Terms, unit: Unit) -> PricedUnit:
    if standing.unresolved:
        unit.rows["shortfall"] = 0
    return PricedUnit(standing, terms.prices, terms.later_discount, unit)


def _unit(
    terms: Terms,
    locations: int,
    member: Member,
    renewals: Sequence[phases.Renewal],
    duty: Duty | None,
    since_main: float | None,
) -> Unit:
    inspections = [phases.uninspected(member)]
    if duty:
        inspections += phases.inspections_for_duty(terms, member, duty)
    if not (phases.needs_nothing(terms, member) or (duty and duty.kind != "watch")):
        inspections += phases.inspections_of(terms, member, since_main)
    if not (duty and duty.kind == "crack"):
        inspections += phases.baseline_inspections(terms, member, since_main)
    return unit_of(terms, locations, member, inspections, renewals, duty, since_main)


def _can_hold(unit: Unit) -> bool:
    return bool((unit.rows["is_offered"] & unit.rows["meets_duty"] & (unit.rows["shortfall"] == 0)).any())


class _Pricing:
    def __init__(self, case: Case, result: Json, terms: Terms, ahead: YearsAhead, request: ProgrammeRequest) -> None:
        self._case, self._result, self._terms, self._ahead = case, result, terms, ahead
        self._options = request.options()
        last_main = case.history.last_main
        self._since_main = self._options.year - year_of(last_main) if last_main else None
        self._standing = Standing(
            result["verdict"],
            case.detail.screening,
            result["beta"],
            result["beta_governing"],
            case.target,
            terms.judged_years,
        )
        self._renewals: list[phases.Renewal] | None = None

    @cached_property
    def _plan(self) -> Json:
        """Only a crack and an unresolved detail need it."""
        plan: Json = evaluate([self._case], self._options, plan=True)[0]["inspection_plan"]
        return plan

    def units(self) -> list[PricedUnit]:
        units = [self._cracked()] if self._case.history.crack else []
        if self._case.detail.count > len(units):
            units.append(self._uncracked(self._case.detail.count - len(units)))
        return units

    def _all_renewals(self) -> list[phases.Renewal]:
        if self._renewals is None:
            build = partial(new_member, self._case, self._options, self._terms.discounts.size, self._terms.years)
            self._renewals = list(phases.renewals_of(self._terms, build))
        return self._renewals

    def _with_holding_scale(self, standing: Standing) -> Standing:
        build = partial(new_member, self._case, self._options, self._terms.discounts.size, 1)
        return standing._replace(holding_scale=phases.holding_scale(self._terms, build))

    def _cracked(self) -> PricedUnit:
        case, terms, crack = self._case, self._terms, self._result["found_crack"]
        life_years = 0.0 if math.isnan(life_of(self._result)) else life_of(self._result)
        state = limit_state(self._ahead.case)
        member = cracked_member(case, state, self._options.year, life_years, terms.discounts.size, self._options.seed)
        days = min(self._plan["interval_days"] or self._plan["fallback_interval_days"] or 0, WATCH_DAYS)
        duty = Duty("crack", interval_within(days), work_year=math.floor(min(life_years, MAX_REFERENCE_YEARS)))
        if_mended = case.with_history(case.history._replace(ended_cracks=case.history.fatigue_cracks))
        standing = self._standing._replace(
            crack_mm=crack["length_mm"],
            crack_life_years=life_years if life_years < math.inf else None,
            is_crack_unexplained=with_unexplained_crack(if_mended, self._options.seed).history.unexplained is not None,
        )
        renewals = self._all_renewals()
        if not any(each.work_item == terms.prices.works[0] for each in renewals):
            standing = standing._replace(unresolved="unknown", why_unknown=self._result["reason"], is_priced=False)
            renewals = [phases.renewal_unpriced(terms)]
        unit = _unit(terms, 1, member, renewals, duty, None)
        if not (standing.unresolved or _can_hold(unit)):
            standing = self._with_holding_scale(standing._replace(unresolved="out_of_reach"))
        return _priced(standing, terms, unit)

    def _uncracked(self, locations: int) -> PricedUnit:
        terms, result, standing = self._terms, self._result, self._standing
        member = member_of(self._ahead, terms.discounts.size)
        if member is None:
            member = Unaffected(np.zeros(terms.discounts.size))
            standing = standing._replace(is_priced=False, unresolved="unknown", why_unknown=result["reason"])
        elif is_contradicted(result["warnings"]) or self._ahead.prior.betas[0] < 0:
            standing = standing._replace(unresolved="contradicted")
            if isinstance(member, Inspected) and (beta := float(self._ahead.prior.betas[0])) < 0:
                member.withdraw_credit(beta, terms.years)
            if self._ahead.case.history.unexplained or result["verdict"] == "unknown":
                standing = standing._replace(is_priced=False)  # the crack has shown the model's risk to be too low
            else:
                standing = self._with_holding_scale(standing)
        elif result["verdict"] == "unknown":
            standing = standing._replace(unresolved="unknown", why_unknown=result["reason"])
        if standing.unresolved:
            duty = Duty("unresolved", self._fallback_interval(WATCH_DAYS))
            return _priced(standing, terms, _unit(terms, locations, member, [], duty, self._since_main))

        renewals = self._all_renewals() if self._could_use_work(member) else []
        unit = _unit(terms, locations, member, renewals, self._watch(), self._since_main)
        if not _can_hold(unit):
            standing = self._with_holding_scale(standing._replace(unresolved="out_of_reach"))
            first_year = _year_holding(self._plan["fallback_due"] or self._plan["next_due"], terms)
            duty = Duty("unresolved", self._fallback_interval(math.inf), first_year)
            unit = _unit(terms, locations, member, renewals, duty, self._since_main)
        return _priced(standing, terms, unit)

    def _could_use_work(self, member: Member) -> bool:
        terms = self._terms
        cheapest = min(terms.prices.items[work].price for work in terms.prices.works) * terms.discounts[terms.years]
        could_pay = terms.prices.failure * terms.expected(member.uninspected) > cheapest
        return could_pay or not terms.holds(member.uninspected)

    def _fallback_interval(self, most_days: float) -> float:
        days = self._plan["fallback_interval_days"] or self._plan["interval_days"] or WATCH_DAYS
        return interval_within(min(days, most_days))

    def _watch(self) -> Duty | None:
        """As in its plan: an arrested crack is seen every year, and a repair within one."""
        history, longest = self._ahead.case.history, self._terms.intervals_years[0]
        if history.needs_watching:
            return Duty("watch", min(longest, 1))
        return Duty("watch", longest) if history.awaits_check_of_repair else None
