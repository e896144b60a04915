"""Details with and without a change in traffic, on the same random numbers."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from app.assessment.evaluation import evaluate, intervals_holding
from app.assessment.inspections.contradictions import is_contradicted, with_unexplained_crack
from app.assessment.inspections.intervals import planned_to_horizon, reference_years, under_rule
from app.assessment.loading.consists import running
from app.assessment.loading.periods import resolve_loading
from app.assessment.loading.timetables import timetables_of
from app.assessment.network.new_service import new_service
from app.assessment.network.ranking import keys_of
from app.assessment.network.scenario_checks import Checks, checks_of, unchecked
from app.assessment.resolving import Case
from app.assessment.results.reporting import life_of
from app.assessment.studies.periods import busier, cut_at, has_period_volumes, joined, loaded, under
from app.assessment.work import check_plan, check_work
from app.catalogue import Library
from app.catalogue.looking_up import made_from, without_ids
from app.definitions.errors import InvalidInput
from app.definitions.options import Options
from app.definitions.references import TRAFFIC
from app.definitions.results import Json, notice
from app.definitions.scenarios import ScenarioOrder, ScenarioRequest, TrafficChange
from app.definitions.traffic import Traffic
from app.reliability.probability.estimate import LIFE_LIMIT_YEARS

_LIKE_A_RISE = 0.5  # a factor below this may be a percentage: 0.2 for 20 % more
_NOT_PLANNED = notice(
    "plan_not_made",
    "No plan could be made up to the horizon, so inspections earn no credit. Give fewer horizon_years, or allow a "
    "larger beta_tolerance.",
)
_THINNED = notice(
    "meetings_thinned",
    "Under the same meeting_share, the added trains would take the place of heavier ones in the meetings. That gain is "
    "not real, so these figures are without them. More trains meet more often: try a larger meeting_share.",
)


def _start(request: ScenarioRequest) -> float:
    return request.year if request.from_year is None else request.from_year


def settled(request: ScenarioRequest, library: Library) -> TrafficChange:
    """With its year, and its traffic written out, so that no edit can reach a job that is running.

    Raises InvalidInput, with pointers from the request.
    """
    year = _start(request)

    def checked(traffic: Traffic) -> Json:
        if not any(
            t.from_year <= year < t.to_year for t in timetables_of(traffic, library, None if traffic.periods else 0)
        ):
            raise InvalidInput.at("/periods", f"say nothing of {math.floor(year)}, when the change begins")
        written: Json = without_ids(traffic.model_dump(mode="json", exclude_unset=True), library)
        return written

    traffic = request.traffic and made_from(Traffic, TRAFFIC, request.traffic, library, "/traffic", checked)
    given = {name: value for name, value in request if name in TrafficChange.model_fields}
    for index, run in enumerate(request.add_trains or ()):
        running(run.train, library, f"/add_trains/{index}/train")
    added = without_ids([run.model_dump(mode="json", exclude_unset=True) for run in request.add_trains or ()], library)
    return TrafficChange.model_validate(given | {"from_year": year, "traffic": traffic, "add_trains": added or None})


def about_request(request: ScenarioRequest) -> Iterator[Json]:
    for name in ("load_scale", "volume_scale"):
        if 0 < (factor := getattr(request, name)) < _LIKE_A_RISE:
            message = f"{name} is a factor, so {factor:g} means {1 - factor:.0%} less. For a rise, give {1 + factor:g}."
            yield notice("scale_looks_like_rise", message)
    year = request.year
    if _start(request) >= year + request.horizon_years:
        message = "The change begins after the horizon, so it moves no verdict. Give more horizon_years."
        yield notice("change_after_horizon", message)
    if _start(request) <= year - 1:
        yield notice("change_in_past", "The change begins before as_of, so it also rewrites traffic that has run.")


def _on_other_traffic(case: Case, change: TrafficChange, year: float) -> Case:
    loading = case.detail.loading
    if loading.kind == "spectra":
        raise InvalidInput.at("/loading", "it has spectra and no influence line, so other trains cannot be put on it")
    first = {"traffic": change.traffic} if change.track != 2 else {}
    second = loading.second_track
    if second and change.track != 1:
        second = second.model_copy(update={"traffic": change.traffic})
    loading = loading.model_copy(update={**first, "second_track": second})
    since = max(case.year_built or 0, math.floor(year))  # no earlier train needs counting, and a mix needs a start
    periods, warnings = resolve_loading(loading, case.curve, case.uncertainty, case.library, since)
    return case._replace(
        detail=case.detail.model_copy(update={"loading": loading}),
        periods=periods,
        year_built=since,
        loading_warnings=[*case.loading_warnings, *(each for each in warnings if each not in case.loading_warnings)],
    )


class Comparison(NamedTuple):
    before: Case
    after: Case
    checks: Checks


def before_and_after(case: Case, change: TrafficChange, options: Options) -> Comparison:
    """`change` is settled. Raises InvalidInput, with pointers from the detail."""
    assert change.from_year is not None
    year = max(change.from_year, case.periods[0].from_year)
    source = _on_other_traffic(case, change, year) if change.traffic else case
    warnings, whole = source.loading_warnings, None
    if change.add_trains or change.line_speed_kmh:
        whole, future, more = new_service(source, change, year)
        warnings = [*warnings, *(each for each in more if each not in warnings)]
    else:
        future = [busier(period, change.volume_scale) for period in loaded(source, change.load_scale)]
    before, after = case.periods, joined(case.periods, year, future)
    # The same periods on both sides, or the same draws would meet other variables, or other steps of integration.
    if has_period_volumes(case) or not case.rule.is_linear:
        years = [period.from_year for period in (*before, *after)]
        before, after = cut_at(before, years), cut_at(after, years)
    changed = under(case, after)._replace(loading_warnings=warnings)
    return Comparison(under(case, before), changed, checks_of(case, source, change, options, whole))


def compare(cases: Sequence[Case], change: TrafficChange, options: Options) -> list[Json]:
    """For each case, its results `before` and `after`, its `checks`, and its `interval_days`.

    Where it cannot take the change, `after` is the reason. It has an interval if it holds only with inspections.
    """
    sides: list[Case | str] = []
    checks = []
    for case in cases:
        try:
            unchanged, changed, checked = before_and_after(with_unexplained_crack(case, options.seed), change, options)
            check_work(changed, options)
            sides += unchanged, changed
        except InvalidInput as error:
            sides += case, f"The detail cannot take the change: {error.faults[0].detail}"
            checked = unchecked(case.detail.capacity)
        checks.append(checked)
    results = iter(evaluate([side for side in sides if isinstance(side, Case)], options))
    answers = [next(results) if isinstance(side, Case) else side for side in sides]
    for index, case in enumerate(cases):
        place = 2 * index + 1
        if not isinstance(after := answers[place], str) and (worse := _without_added(case, after, change, options)):
            sides[place], answers[place] = worse
    intervals = _intervals_needed(sides[1::2], answers[1::2], checks, options)
    return [
        {"before": before, "after": after, "checks": checked, "interval_days": days}
        for before, after, checked, days in zip(answers[::2], answers[1::2], checks, intervals, strict=True)
    ]


def _without_added(case: Case, after: Json, change: TrafficChange, options: Options) -> tuple[Case, Json] | None:
    """The rest of the change and its result, if that is the worse.

    Trains are paired in proportion to their numbers, so light ones thin out the meetings of the heavy.
    """
    loading = case.detail.loading
    if not change.add_trains or loading.kind == "spectra" or not loading.meeting_share:
        return None
    rest = change.model_copy(update={"add_trains": None})
    changed = before_and_after(with_unexplained_crack(case, options.seed), rest, options).after
    (result,) = evaluate([changed], options)
    beta, beta_with_added = result["beta_horizon"], after["beta_horizon"]
    if beta is None or beta_with_added is None or beta >= beta_with_added:
        return None
    result["warnings"].append(_THINNED)
    return changed, result


def _intervals_needed(
    cases: Sequence[Case | str], results: Sequence[Json | str], checks: Sequence[Checks], options: Options
) -> list[float | None]:
    """Plans cost time, so they are made only where they decide the outcome."""
    planned: dict[int, Case] = {}
    known: list[Json] = []
    for index, (case, result, checked) in enumerate(zip(cases, results, checks, strict=True)):
        if isinstance(case, str) or isinstance(result, str) or checked.capacity_exceeded:
            continue
        if result["verdict"] in ("below_target", "below_target_by_horizon") and not is_contradicted(result["warnings"]):
            inspected = under_rule(planned_to_horizon(case, options.horizon_years), "reliability")
            if _can_be_planned(inspected, options):
                planned[index] = inspected
                known.append(result)
            else:
                result["warnings"].append(_NOT_PLANNED)
    found = dict(zip(planned, intervals_holding(list(planned.values()), known, options), strict=True))
    return [found.get(index) for index in range(len(cases))]


def _can_be_planned(case: Case, options: Options) -> bool:
    try:
        check_plan(case, options)
    except InvalidInput:
        return False
    return reference_years(case, options.year) >= options.horizon_years


def order_keys(before: Json, after: Json, checks: Checks) -> dict[ScenarioOrder, float]:
    """The lowest comes first. As in a ranking, that is the cracked, and then those with no answer."""
    life, life_before = (min(life_of(result), LIFE_LIMIT_YEARS) for result in (after, before))
    ranked = keys_of(after).remaining_life
    if after["verdict"] in ("cracked", "unknown") or math.isnan(life + life_before):
        first = min(ranked, -2 * LIFE_LIMIT_YEARS)
        return {"remaining_life": first if math.isnan(life) else ranked, "life_lost": first}
    # A ranking puts a detail with no damage so far last. Here it matters when it will fall.
    soonest = life if after["status"] == "no_damage" else ranked
    if checks.capacity_exceeded:  # it has no time at all under the new load
        soonest = min(soonest, 0.0)
    return {"remaining_life": soonest, "life_lost": life - life_before}
