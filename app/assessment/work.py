"""A rough measure of the work that an evaluation takes, so that an endless one is refused before it begins."""

from app.assessment.resolving import Case
from app.definitions.errors import InvalidInput
from app.definitions.options import Options
from app.reliability.variables import SLOPE

MAX_RANGES_IN_ALL = 1_000_000
MAX_WORK = 3e9  # steps of about 20 ns
_BINS = 500  # of a continuous spectrum
_YEARS = 8  # now, next year, the horizon, and the search for the remaining life


def range_count(case: Case) -> int:
    spectra = [period.spectrum for period in case.periods]
    return sum(len(s.counts) if s.kind == "histogram" else 1 if s.kind == "constant" else _BINS for s in spectra)


def _steps_a_draw(case: Case, ranges: int) -> float:
    size = len(case.variables)
    steps = 2 + size + 2 * len(case.periods) + (size**2 / 40 if case.cholesky is not None else 0)
    if any(variable.role == SLOPE for variable in case.variables):
        steps += ranges / 4
    if case.detail.damage_rule == "damage_limit":
        steps += 30 + ranges / len(case.periods) / 2
    return float(steps)


def check_work(case: Case, options: Options) -> None:
    """Raises InvalidInput, with pointers from the detail."""
    ranges = range_count(case)
    if ranges > MAX_RANGES_IN_ALL:
        raise InvalidInput.at("/loading", f"is limited to {MAX_RANGES_IN_ALL:,} ranges in all of its periods")
    years = _YEARS + len(options.timeline.points if options.timeline else ())
    draws = 10.0 if options.method == "fosm" else 100.0 + 20 * len(case.variables)
    if options.is_crude:
        draws += options.samples * 2 / _YEARS  # most draws need no year but the last
    elif options.method == "monte_carlo":
        draws += 3 * min(128 * max(0.01 / options.beta_tolerance, 1) ** 2, 2**18)
    if (work := years * draws * _steps_a_draw(case, ranges)) > MAX_WORK:
        raise InvalidInput.at(
            "",
            f"would take {work / MAX_WORK:.2g} times the limit on the work of one evaluation, which is about a minute. "
            "Ask for fewer samples or timeline points, allow a larger beta_tolerance, or give fewer ranges or periods",
        )
