"""The one evaluation that the route, the jobs and the command line all call.

Cases become limit states (`model`), which are packed into a fleet and solved (`app.reliability`). The figures become
results (`results`), the findings update those, the target judges them, and a plan is made last (`inspections`).
"""

import math
from collections.abc import Sequence
from itertools import islice

import numpy as np

from app.assessment.groups.locations import beta_any
from app.assessment.inputs.screening import marked
from app.assessment.inspections.governing import apply_targets
from app.assessment.inspections.group_updating import apply_group, own_beta_needed
from app.assessment.inspections.intervals import is_past_inspecting, planned_to_horizon
from app.assessment.inspections.planning import checks_of, plans_of
from app.assessment.inspections.uncracked import PlanCheck
from app.assessment.inspections.updating import Subject, apply_findings, meets_target
from app.assessment.model.code_factors import with_gamma_mf
from app.assessment.model.limit_states import design_fleet, limit_state, nominal_periods
from app.assessment.resolving import Case, resolve
from app.assessment.results import reporting, warnings
from app.assessment.results.figures import ImportanceFactor, LoadingTotals, Summary, damage_fields, variable_fields
from app.assessment.results.hashing import input_hash
from app.assessment.results.measuring import chance_to_hold
from app.assessment.results.timelines import check_timeline, cycles_at, timeline_years
from app.assessment.work import Work, check_plan, check_work
from app.catalogue import catalogue
from app.definitions import examples
from app.definitions.details import Detail
from app.definitions.inspections import Technique
from app.definitions.options import Options, Timeline
from app.definitions.references import TARGET, Reference
from app.definitions.results import Json
from app.fatigue.compiled import Floats, Structs
from app.fatigue.warm_up import warm_up_histories
from app.reliability.analysis.figures import at_means
from app.reliability.analysis.solve import solve
from app.reliability.fleet import Fleet, pack, periods_of
from app.reliability.inspection.damage_histories import damage_histories, normals
from app.reliability.probability.estimate import ANNUAL, CRUDE_SAMPLING, FORM, FOSM, LINE_SAMPLING, TIMELINE, Estimate

_BATCH = 250  # bounds the memory that a large network takes
METHODS = {"fosm": FOSM, "form": FORM, "monte_carlo": LINE_SAMPLING}


def check(case: Case, options: Options) -> Work:
    """Raises InvalidInput, with pointers from the detail, if the case cannot be evaluated with these options."""
    work = check_work(case, options)
    if options.timeline:
        check_timeline(case, options.timeline, options.year)
    return work


def evaluate(
    cases: Sequence[Case],
    options: Options,
    *,
    plan: bool = False,
    compared: Sequence[Technique | str] = (),
    annual: bool = True,
) -> list[Json]:
    """A result for each case, the same whichever others come with it. With `plan`, each has an `inspection_plan`.

    Without `annual` it has no annual index, which on a jump of the limit state takes most of the time.
    """
    options = options.dated()
    cases = [_with_target(case.seen_in(options.year), options) for case in cases]
    for case in cases:
        work = check(case, options)
        if plan:
            work.check_with_plan(len(compared))
    results = []
    for start in range(0, len(cases), _BATCH):
        subjects, fleet = _batch(cases[start : start + _BATCH], options, annual)
        if plan:
            plans = _plans(subjects, fleet, options, compared)
            for subject, own in zip(subjects, plans, strict=True):
                subject.result["inspection_plan"] = own
        results += [subject.result for subject in subjects]
    return results


def check_plans(cases: Sequence[Case], options: Options) -> list[PlanCheck]:
    """Whether each case's plan holds, which takes far less than the whole plan. None may have a crack on record."""
    options = options.dated()
    cases = [_with_target(case.seen_in(options.year), options).without_planned_work() for case in cases]
    for case in cases:
        check_plan(case, options)
    checks = []
    for start in range(0, len(cases), _BATCH):
        subjects, fleet = _batch(cases[start : start + _BATCH], options, annual=False)
        checks += checks_of(subjects, fleet, METHODS[options.method], options)
    return checks


def intervals_holding(cases: Sequence[Case], results: Sequence[Json], options: Options) -> list[float | None]:
    """The days of `check_plans`, for cases within the limits whose results are known, and contradict no model."""
    options = options.dated()
    judged: dict[int, Subject] = {}
    others: dict[int, Case] = {}
    for place, (case, result) in enumerate(zip(cases, results, strict=True)):
        if case.target.credits_survival or result["planned_work_year"] is not None:  # its plan sees it otherwise
            others[place] = case
        elif not is_past_inspecting(case, result, options.beta_tolerance):
            seen = case.seen_in(options.year)
            judged[place] = Subject(seen, limit_state(seen), result, None, meets_target(result), False)
    checks = dict(zip(others, check_plans(list(others.values()), options), strict=True))
    if subjects := list(judged.values()):
        fleet = pack([subject.state for subject in subjects])
        checks |= zip(judged, checks_of(subjects, fleet, METHODS[options.method], options), strict=True)
    return [checks[place].interval_days if place in checks else None for place in range(len(cases))]


def _with_target(case: Case, options: Options) -> Case:
    """Looked up once. The horizon is part of a target over the remaining life, so the plan must reach it too."""
    if isinstance(name := case.detail.target, str):
        case = case._replace(detail=case.detail.model_copy(update={"target": case.library[Reference(TARGET, name)]}))
    return planned_to_horizon(case, options.horizon_years) if case.target.basis == "remaining" else case


def _plans(subjects: list[Subject], fleet: Fleet, options: Options, compared: Sequence[Technique | str]) -> list[Json]:
    """Work that is only planned must never lengthen an interval, so a plan is that of the detail without it."""
    ahead = {n: s.case.without_planned_work() for n, s in enumerate(subjects) if s.case.planned_work_year is not None}
    if ahead:
        without = dict(zip(ahead, _batch(list(ahead.values()), options, annual=True)[0], strict=True))
        subjects = [without.get(n, subject) for n, subject in enumerate(subjects)]
        fleet = pack([subject.state for subject in subjects])
    return plans_of(subjects, fleet, METHODS[options.method], options, compared)


def _batch(cases: Sequence[Case], options: Options, annual: bool) -> tuple[list[Subject], Fleet]:
    year = options.year
    nominal = [nominal_periods(case) for case in cases]
    states = list(map(limit_state, cases, nominal))
    fleet = pack(states)
    years = _years(cases, fleet, options, year)
    if not annual:
        unneeded = [case.target.basis != "annual" for case in cases]
        years[unneeded, ANNUAL] = -math.inf  # before any traffic, so nothing is sampled
    targets = np.array([own_beta_needed(case) for case in cases])
    method = CRUDE_SAMPLING if options.is_crude else METHODS[options.method]
    figures = solve(
        fleet, method, years, targets, tolerance=options.beta_tolerance, seed=options.seed, samples=options.samples
    )
    if method == FOSM:
        figures.summaries["beta_form"] = solve(fleet, FORM, years[:, :1].copy(), targets).summaries["beta_form"]
    at_mean = map(LoadingTotals._make, at_means(fleet, year).tolist())
    design_curves = with_gamma_mf(design_fleet(cases, states, nominal, fleet), cases)
    by_design = map(LoadingTotals._make, at_means(design_curves, year).tolist())
    summaries = list(map(Summary._make, figures.summaries.tolist()))
    factors = map(ImportanceFactor._make, figures.importance_factors.tolist())
    option_fields, option_text = reporting.option_fields(options), options.model_dump_json().encode()

    # Each in a loop of its own, whose code then stays in the processor's cache.
    hashes = [input_hash(case, option_text) for case in cases]
    notices = [warnings.about_input(case, options, year) for case in cases]

    subjects = []
    rows = zip(cases, figures.estimates.tolist(), summaries, at_mean, by_design, strict=True)
    for detail_index, (case, estimates, summary, mean, design) in enumerate(rows):
        result = reporting.reliability_fields(estimates, summary.life_status, summary.life_years, case.target, options)
        result["beta_any"] = beta_any(case.detail, result["beta"])
        result |= damage_fields(case, mean, design)
        result |= variable_fields(case, list(islice(factors, len(case.variables))))
        result["planned_work_year"] = case.planned_work_year
        result["timeline"] = []
        if options.timeline:
            periods, later = periods_of(fleet, detail_index), years[detail_index, TIMELINE:]
            result["timeline"] = _timeline(options.timeline, periods, later, estimates[TIMELINE:])
        result |= option_fields
        result["input_hash"], result["warnings"] = hashes[detail_index], notices[detail_index]
        result |= marked(result, case.detail)
        apply_group(result, case)
        subjects.append(apply_findings(result, case, states[detail_index], fleet, detail_index, year, options.seed))
    subjects = apply_targets(subjects, fleet, options)
    for subject, summary, needed in zip(subjects, summaries, targets.tolist(), strict=True):
        result = subject.result
        result["target_beta_from_new"] = reporting.finite(needed)
        result["chance_to_hold_if_measured"] = chance_to_hold(subject.case, result, needed)
        result["warnings"] += warnings.about_figures(subject.case, result, summary.beta_form, summary.is_irregular)
        if not annual:
            del result["beta_annual"], result["beta_annual_standard_error"], result["beta_annual_status"]
    return subjects, fleet


def _years(cases: Sequence[Case], fleet: Fleet, options: Options, year: float) -> Floats:
    years = np.empty((len(cases), TIMELINE + len(options.timeline.points if options.timeline else ())))
    years[:, :TIMELINE] = year, year + 1, year + options.horizon_years
    if options.timeline:
        for index, case in enumerate(cases):
            years[index, TIMELINE:] = timeline_years(case, periods_of(fleet, index), options.timeline, year)
    return years


def _timeline(timeline: Timeline, periods: Structs, years: Floats, estimates: list[Estimate]) -> list[Json]:
    points = []
    for asked, year, estimate in zip(timeline.points, years.tolist(), estimates, strict=True):
        cycles = asked if timeline.cycles else cycles_at(periods, year) if year < math.inf else None
        points.append(reporting.timeline_point(estimate, year, cycles, asked if timeline.future_trains else None))
    return points


def warm_up() -> None:
    """Compile every kernel, or load it from the cache."""
    # A fixed interval takes the same kernels as the search for one, which would load SciPy's optimisers too.
    detail = examples.DETAIL | {"inspection": {"rule": "fixed", "interval_years": 2}}
    case = resolve(Detail.model_validate(detail), catalogue())
    evaluate([case], Options(timeline=Timeline(cycles=[1e6])), plan=True)
    evaluate([case], Options(sampling="crude", samples=100))
    warm_up_histories()


def warm_up_last_kernels() -> None:
    """The large ones that `warm_up` comes to late, so that a second process can compile them meanwhile."""
    case = resolve(Detail.model_validate(examples.DETAIL), catalogue())
    fleet = pack([limit_state(case, nominal_periods(case))])
    damage_histories(fleet, 0, np.array([2000.0, 2001.0]), 3.0, np.empty(0), normals(0, len(case.variables)))
    warm_up_histories()
