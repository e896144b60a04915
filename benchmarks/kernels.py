"""The kernels against OpenTURNS, in memory and in CPU time on one core.

Both sides take the same made-up details and reach the same accuracy. A row whose answers disagree raises.
"""

import math
import time
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
from scipy import stats

from app.assessment.evaluation import evaluate
from app.assessment.model.limit_states import limit_state, nominal_periods
from app.assessment.resolving import Case, resolve
from app.catalogue import catalogue
from app.definitions.details import Detail
from app.definitions.options import Options, year_of
from app.fatigue.compiled import Floats
from app.reliability.analysis.solve import solve
from app.reliability.fleet import Fleet, pack
from app.reliability.probability.estimate import CRUDE_SAMPLING, FORM, LINE_SAMPLING, NOW, OK
from benchmarks import fleet, peer, varied
from benchmarks.table import Row, target

_NAMES = {"smooth": "smooth", "cutoff": "cut-off", "damage_limit": "damage limit", "random_slope": "random slope"}
_YEAR = year_of(date.fromisoformat(fleet.AS_OF))
_BETA_ALONE = (_YEAR,)
_WHOLE_RESULT = (_YEAR, _YEAR + 1, _YEAR + 25)
_REPEATS = 3
_FORM_GAP = 0.01
_CUTOFF_SLOWDOWN = 3
_LEAST_SAMPLING_RATIOS = {"smooth": 200, "random_slope": 100}
_SLOWEST_OVER_MEDIAN = 100
_TIMED_AGAIN = 10  # of the slowest details, since a first call may also load a kernel or draw a table of samples


class Timing(NamedTuple):
    seconds: float  # for a detail
    betas: Floats
    errors: Floats


def _cases(details: Sequence[peer.Detail]) -> list[Case]:
    return [resolve(Detail.model_validate(detail), catalogue()) for detail in details]


def _packed(details: Sequence[peer.Detail]) -> Fleet:
    return pack([limit_state(case, nominal_periods(case)) for case in _cases(details)])


def _time(packed: Fleet, method: int, years: Sequence[float], samples: int = 0) -> Timing:
    """The fastest of a few runs, so that neither compiling nor loading the kernels counts."""
    count = packed.details.size
    columns, targets, seconds = np.tile(years, (count, 1)), np.full(count, 3.7), math.inf
    for _ in range(_REPEATS):
        start = time.process_time()
        figures = solve(packed, method, columns, targets, tolerance=peer.STANDARD_ERROR, samples=samples)
        seconds = min(seconds, time.process_time() - start)
    if method != CRUDE_SAMPLING and (figures.estimates["status"] != OK).any():
        raise RuntimeError("a detail of the benchmark has no answer")
    return Timing(seconds / count, figures.estimates["beta"][:, NOW], figures.estimates["standard_error"][:, NOW])


def _check(what: str, gaps: Floats, allowed: Floats | float) -> None:
    """Gaps are NaN where the peer has no answer."""
    if np.isnan(gaps).all() or (abs(gaps) > allowed).any():
        raise RuntimeError(f"{what}: the answers differ from OpenTURNS' by {gaps.round(3).tolist()}")


def _duration(seconds: float) -> str:
    return f"{seconds * 1e6:.3g} µs" if seconds < 0.9995e-3 else f"{seconds * 1e3:,.1f} ms"


def _row(what: str, seconds: float, theirs: peer.Timing, least: int | None) -> Row:
    ratio, unanswered = theirs.seconds / seconds, sum(map(math.isnan, theirs.betas))
    note = f" (no answer for {unanswered} of {len(theirs.betas)})" if unanswered else ""
    reach = target(f"{least:,} ×", ratio >= least) if least else ""
    return what, _duration(seconds), _duration(theirs.seconds) + note, f"{ratio:,.0f} ×", reach


def _form_row(what: str, ours: Timing, details: Sequence[peer.Detail], variant: str) -> Row:
    theirs = peer.time_form(details)
    gaps = ours.betas[: len(details)] - theirs.betas
    # Each step of a cut-off can hold a design point, and the peer stops at the first: ours may be nearer.
    _check(what, gaps, np.where((gaps < 0) & (variant == "cutoff"), 5 * _FORM_GAP, _FORM_GAP))
    return _row(what, ours.seconds, theirs, 1000 if variant == "smooth" else None)


def _sampling_row(what: str, ours: Timing, details: Sequence[peer.Detail], variant: str) -> Row:
    theirs, count = peer.time_sampling(details), len(details)
    _check(what, ours.betas[:count] - theirs.betas, 4 * np.hypot(ours.errors[:count], peer.STANDARD_ERROR))
    return _row(what, ours.seconds, theirs, _LEAST_SAMPLING_RATIOS.get(variant))


def _crude_row(what: str, details: Sequence[peer.Detail], samples: int, variant: str) -> Row:
    """A detail a call: in a fleet our details share their draws, which the peer cannot."""
    runs = [_time(_packed([detail]), CRUDE_SAMPLING, _BETA_ALONE, samples) for detail in details]
    theirs, seconds = peer.time_crude(details, samples), float(np.mean([run.seconds for run in runs]))
    ours, other = stats.norm.sf([run.betas[0] for run in runs]), stats.norm.sf(theirs.betas)
    _check(what, ours - other, 4 * np.sqrt((ours + other) / samples))
    ratio = theirs.seconds / seconds
    rates = [f"{samples / s / 1e6:.3g} million/s" for s in (seconds, theirs.seconds)]
    return what, rates[0], rates[1], f"{ratio:.1f} ×", target("8 ×", ratio >= 8) if variant == "smooth" else ""


def _slowest_row(what: str, cases: Sequence[Case], plan: bool) -> Row:
    """Each detail by itself, as a request evaluates it."""
    options = Options(as_of=date.fromisoformat(fleet.AS_OF))

    def seconds_for(case: Case) -> float:
        start = time.process_time()
        evaluate([case], options, plan=plan)
        return time.process_time() - start

    seconds = np.array([seconds_for(case) for case in cases])
    for index in seconds.argsort()[-_TIMED_AGAIN:]:
        seconds[index] = min(seconds[index], seconds_for(cases[index]))
    slowest, median = float(seconds.max()), float(np.median(seconds))
    reach = target(f"at most {_SLOWEST_OVER_MEDIAN} ×", slowest <= _SLOWEST_OVER_MEDIAN * median)
    against = f"{_duration(median)} for the median"
    return (
        f"{what}, slowest of {len(cases):,} varied details",
        _duration(slowest),
        against,
        f"{slowest / median:.0f} ×",
        reach,
    )


def rows(quick: bool = False) -> Iterator[Row]:
    """(what, ours, peer, ratio, target). Times are for one detail."""
    count, peer_count, samples = (200, 4, 50_000) if quick else (1000, 20, 200_000)
    smooth: dict[str, float] = {}
    for variant, name in _NAMES.items():
        details = fleet.details(count, variant)
        packed = _packed(details)
        form, sampled = _time(packed, FORM, _BETA_ALONE), _time(packed, LINE_SAMPLING, _BETA_ALONE)
        whole = _time(packed, LINE_SAMPLING, _WHOLE_RESULT)
        yield _form_row(f"FORM, {name}", form, details[:peer_count], variant)
        yield _sampling_row(f"Monte Carlo to 0.01, {name}", sampled, details[:peer_count], variant)
        spread = [details[i] for i in sampled.betas.argsort()[[0, count // 2, -1]]]  # weakest, median, strongest
        yield _crude_row(f"Crude sampling, {name}", spread, samples, variant)
        yield f"Whole result by Monte Carlo, {name}", _duration(whole.seconds), "", "", ""
        for what, timing in (("FORM", form), ("Monte Carlo to 0.01", sampled), ("Whole result", whole)):
            slowdown = timing.seconds / smooth.setdefault(what, timing.seconds)
            if variant == "cutoff":
                reach = target(f"at most {_CUTOFF_SLOWDOWN} ×", slowdown <= _CUTOFF_SLOWDOWN)
                yield f"{what}, cut-off over smooth", _duration(timing.seconds), "", f"{slowdown:.1f} ×", reach
    cases = _cases(varied.details(200 if quick else 10_000))
    yield _slowest_row("Whole result", cases, plan=False)
    yield _slowest_row("Result and plan", cases[: len(cases) // 20], plan=True)
