"""The governing index, and the verdict, margin and remaining life that follow it.

A result comes here judged from new. A target on the years ahead takes over only where survival has been seen.
Elsewhere it can make that judgement worse, and never better.
"""

import math
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple, assert_never, get_args

from app.assessment.inspections.contradictions import OUTLIVED_MODEL, is_contradicted
from app.assessment.inspections.survival import last_day_shown, years_shown
from app.assessment.inspections.updating import Subject
from app.assessment.inspections.warnings import GOVERNING_ROUGH, about_unseen_survival
from app.assessment.inspections.years_ahead import YearsAhead, follow_further, years_ahead
from app.assessment.results.reporting import annual_beta_of, beta_of, finite, life_of, life_status_of
from app.definitions.options import Options
from app.definitions.results import Json, Verdict
from app.definitions.targets import Basis
from app.reliability.fleet import Fleet
from app.reliability.probability.estimate import CERTAIN, LIFE_LIMIT_YEARS

_VERDICTS: tuple[Verdict, ...] = get_args(Verdict)  # worst first
_LEAST_LIFE_YEARS = 1e-9  # a detail that is above its target has some life left


class Judgement(NamedTuple):
    """Its numbers are infinite where failure is impossible, certain or past the engine's limit, and NaN if unknown."""

    basis: Basis  # of `beta`
    beta: float
    verdict: Verdict
    life_years: float
    beta_horizon: float  # the lowest that the index gets up to the horizon

    @classmethod
    def of(cls, result: Json) -> "Judgement":
        """Of a result that is still judged from new."""
        beta, later = result["beta_governing"], result["beta_governing_horizon"]
        if later is None:
            later = math.inf if result["beta_horizon_status"] == "no_damage" else math.nan
        return cls("from_new", beta_of(result) if beta is None else beta, result["verdict"], life_of(result), later)

    def fields(self, target_beta: float) -> Json:
        return {
            "verdict": self.verdict,
            "beta_governing": finite(self.beta),
            "governing_basis": self.basis,
            "beta_governing_horizon": finite(self.beta_horizon),
            "target_beta": target_beta,
            "margin": finite(self.beta - target_beta),
            "remaining_life_years": finite(self.life_years),
            "remaining_life_status": life_status_of(self.life_years),
        }


def worse_of(first: Judgement, second: Judgement) -> Judgement:
    """The lower index, the worse verdict and the shorter life. An index that is unknown leaves the first's."""
    lower = second if second.beta < first.beta else first
    lives = (first.life_years, second.life_years)
    life_years = 0.0 if 0 in lives else math.nan if any(map(math.isnan, lives)) else min(lives)
    verdict = min(first.verdict, second.verdict, key=_VERDICTS.index)
    later = second.beta_horizon if second.beta_horizon < first.beta_horizon else first.beta_horizon
    return Judgement(lower.basis, lower.beta, verdict, life_years, later)


def apply_targets(subjects: Sequence[Subject], fleet: Fleet, options: Options) -> list[Subject]:
    """Their results get their governing figures. `fleet` holds their limit states."""
    if not any(subject.case.target.credits_survival for subject in subjects):
        return list(subjects)
    wanted = [(each.case, each.state) if _needs_years_ahead(each, options) else None for each in subjects]
    subjects = [
        _with_survival(subject._replace(ahead=ahead), options.day)
        for subject, ahead in zip(subjects, years_ahead(wanted, fleet, options), strict=True)
    ]
    unfinished = [subject.ahead for subject in subjects]
    while True:
        pairs = zip(subjects, unfinished, strict=True)
        unfinished = [ahead if ahead and _is_unfinished(subject, ahead, options) else None for subject, ahead in pairs]
        if not follow_further(unfinished, fleet, options):
            return [_judged(subject, options) for subject in subjects]


def _needs_years_ahead(subject: Subject, options: Options) -> bool:
    case = subject.case
    match case.target.basis:
        case "from_new":
            return False
        case "remaining":
            return True
        case "annual":
            # Otherwise no year can be below the target before the one in which β from new falls to it.
            is_near = 0 < life_of(subject.result) <= options.horizon_years + 1
            return is_near or _shown_until(subject, options.day) is not None
        case _:
            assert_never(case.target.basis)


def _shown_until(subject: Subject, as_of: date) -> date | None:
    if is_contradicted(subject.result["warnings"]) or not beta_of(subject.result) >= 0:
        return None
    last_day = last_day_shown(subject.case)
    return last_day if last_day and last_day >= as_of else None


def _with_survival(subject: Subject, as_of: date) -> Subject:
    if not subject.case.target.credits_survival:
        return subject
    # The years ahead are sampled whatever the method, so that FOSM cannot hide a β below 0.
    if subject.ahead and subject.ahead.prior.betas[0] < 0 and not subject.has_outlived_model:
        subject.result["warnings"].append(OUTLIVED_MODEL)
        subject = subject._replace(has_outlived_model=True)
    return subject._replace(survival_seen_until=_shown_until(subject, as_of))


def _target_beta(subject: Subject) -> float:
    target = subject.case.target
    return target.beta if subject.survival_seen_until else target.without_survival().beta


def _horizon_year(ahead: YearsAhead, options: Options) -> float:
    """Under `remaining` it is never before the end of the plan's reference period."""
    return max(ahead.year + options.horizon_years, float(ahead.prior.years[-1]))


def _life_years(subject: Subject, ahead: YearsAhead) -> float:
    """On the target's own basis. Infinite if it holds as far as the years have been followed."""
    if not ahead.is_known:
        return math.nan
    # A section that rusts away fails on its date, which the spreading of a step's probability would blur.
    failed_year = subject.state.constants.failed_year
    years_left = failed_year - ahead.year if failed_year <= ahead.end else math.inf
    if subject.case.target.basis == "annual":
        life_years = ahead.years_to_first_below(_target_beta(subject), annual_beta_of(subject.result))
        return min(life_years, max(years_left - 1, 0.0))
    return min(ahead.longest_horizon(_target_beta(subject)), max(years_left, 0.0))


def _is_unfinished(subject: Subject, ahead: YearsAhead, options: Options) -> bool:
    if subject.case.target.basis == "remaining" and ahead.end < _horizon_year(ahead, options):
        return True
    if subject.survival_seen_until is None:
        return False
    if ahead.end < ahead.year + options.horizon_years:
        return True
    # Where β from new never falls to the target, no index of the years ahead does.
    return life_of(subject.result) != math.inf and _life_years(subject, ahead) == math.inf


def _known_life(ahead: YearsAhead | None, life_years: float) -> float:
    if ahead and ahead.is_stuck and life_years == math.inf:
        return math.nan
    return math.inf if life_years > LIFE_LIMIT_YEARS else life_years


def _over_remaining_life(subject: Subject, options: Options) -> Judgement:
    ahead = subject.ahead
    assert ahead is not None
    beta = ahead.beta_until(_horizon_year(ahead, options))
    verdict: Verdict = "unknown" if math.isnan(beta) else "holds" if beta >= _target_beta(subject) else "below_target"
    return Judgement("remaining", beta, verdict, _known_life(ahead, _life_years(subject, ahead)), beta)


def _by_year(subject: Subject, options: Options) -> Judgement:
    ahead, beta, horizon_years = subject.ahead, annual_beta_of(subject.result), options.horizon_years
    if math.isnan(beta):
        return Judgement("annual", beta, "unknown", math.nan, beta)
    worst = ahead.worst_year_within(horizon_years, beta) if ahead else beta
    if beta < _target_beta(subject):
        return Judgement("annual", beta, "below_target", 0.0, worst)
    life_years = _known_life(ahead, max(_life_years(subject, ahead), _LEAST_LIFE_YEARS) if ahead else math.inf)
    verdict: Verdict = "below_target_by_horizon" if life_years < horizon_years else "holds"
    if verdict == "holds" and math.isnan(worst):
        verdict = "unknown"
    return Judgement("annual", beta, verdict, life_years, worst)


def _judged(subject: Subject, options: Options) -> Subject:
    case, result = subject.case, subject.result
    if not case.target.credits_survival:
        return subject
    from_new = Judgement.of(result)
    own = _by_year(subject, options) if case.target.basis == "annual" else _over_remaining_life(subject, options)
    if subject.growth:  # its life is the crack's
        status, beta, _ = subject.growth.annual if own.basis == "annual" else subject.growth.over_reference
        by_growth = -math.inf if status == CERTAIN else beta
        if by_growth < own.beta or math.isnan(own.beta):
            own = own._replace(beta=by_growth, beta_horizon=min(by_growth, own.beta_horizon))
        judgement = worse_of(from_new, own)._replace(life_years=from_new.life_years)
    elif subject.survival_seen_until:
        judgement = own
    elif from_new.verdict == "below_target" and own.verdict == "unknown":
        judgement = from_new  # the worse of the two is below the target, whatever the other is
    else:
        judgement = worse_of(from_new, own)
    last_day = last_day_shown(case)
    is_unseen = last_day is None or last_day < options.day
    if is_unseen and not (subject.growth or is_contradicted(result["warnings"])):
        result["warnings"].append(about_unseen_survival(case, last_day, years_shown(case)))
    if subject.ahead and subject.ahead.is_rough and (subject.survival_seen_until or judgement.basis == "remaining"):
        result["warnings"].append(GOVERNING_ROUGH)
    result |= judgement.fields(_target_beta(subject))
    result["survival_seen_until"] = subject.survival_seen_until and str(subject.survival_seen_until)
    return subject._replace(meets_target=judgement.verdict in ("holds", "below_target_by_horizon"))
