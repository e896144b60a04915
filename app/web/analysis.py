"""What a detail's page computes anew, from the detail as it is today."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np

from app.assessment.evaluation import evaluate
from app.assessment.inputs.cracks import inspection_of
from app.assessment.inspections.reliability_profile import reliability_profile
from app.assessment.model.cumulative_traffic import trains_of
from app.assessment.resolving import Case
from app.assessment.sensitivity.life import life_distribution
from app.assessment.stages.detail import assess_detail
from app.assessment.work import Work, check_plan, check_total
from app.assessment.workings.breakdown import workings
from app.definitions.errors import InvalidInput
from app.definitions.options import Options, Timeline, today
from app.definitions.results import Json
from app.definitions.stages import StageOptions
from app.definitions.workings import WorkingsOptions
from app.web.charts import reliability, stresses

_Part = TypeVar("_Part")
_PAST_YEARS, _PAST_POINTS, _FUTURE_POINTS = 40.0, 10, 12


def with_timeline(case: Case) -> Options:
    """The default options, with points from the recent past to beyond the horizon and the plan's end."""
    options = Options(as_of=today())
    year = options.year
    first = max(case.history.new_since_year, case.periods[0].from_year, year - _PAST_YEARS)
    last = year + max(options.horizon_years, inspection_of(case.detail).reference_years)
    past = np.linspace(first, year, _PAST_POINTS + 1)[1:-1].tolist() if first < year else []
    years = [*past, *np.linspace(year, last, _FUTURE_POINTS + 1).tolist()]
    return options.model_copy(update={"timeline": Timeline(years=years)})


def attempt(work: Callable[[], _Part]) -> _Part | str:
    """Or the reason why it cannot be done, so that the rest of the page is still shown."""
    try:
        return work()
    except InvalidInput as error:
        return "; ".join(f"{fault.pointer} {fault.detail}".strip() for fault in error.faults[:5])


def _check_work(case: Case, options: Options) -> None:
    check_plan(case, options)
    work = Work(case, options)
    total = work.evaluation() + work.plan() + work.life() + work.stages(by_plan=True)
    check_total(total, "", "A job may still evaluate it, as this page computes several times as much")


def analyse(case: Case, train: str | None) -> Json:
    """Raises InvalidInput."""
    options = with_timeline(case)
    year = options.year
    _check_work(case, options)
    result = evaluate([case], options, plan=True)[0]
    profile = reliability_profile(case, result["inspection_plan"], options)
    shown = workings(case, WorkingsOptions(as_of=options.as_of))
    if train in [each["train"] for each in shown["trains"]]:
        shown = workings(case, WorkingsOptions(as_of=options.as_of, train=train))
    trains, life = trains_of(case, year), life_distribution(case, options)
    return {
        "stages": attempt(lambda: assess_detail(case, StageOptions(as_of=options.as_of))),
        "life": life,
        "life_chart": reliability.life(life),
        "result": result,
        "plan": result["inspection_plan"],
        "workings": shown,
        "beta_charts": [
            reliability.beta_by_year(result, profile, year),
            reliability.beta_by_trains(result, profile, year, partial(trains.between, year) if trains else None),
        ],
        "spectrum": stresses.spectrum(case, year, options.horizon_years),
        "influence_line": stresses.influence_line(shown),
        "stress_history": stresses.stress_history(shown),
        "interval_charts": reliability.by_interval(result["inspection_plan"]),
    }
