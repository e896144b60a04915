"""Warnings, in plain words, where a correct figure would still mislead."""

import math
from collections.abc import Iterator
from typing import assert_never

from app.assessment.resolving import Case
from app.assessment.results.section_warnings import about_section
from app.definitions.loading import AnySpectrum, BetaSpectrum, ConstantSpectrum, HistogramSpectrum, WeibullSpectrum
from app.definitions.options import Options
from app.definitions.quantities import mean_of
from app.definitions.results import Json, notice
from app.reliability.probability.variables import CRITICAL_DAMAGE, RESISTANCE, SLOPE, STRESS

FOSM_GAP = 0.15  # in β: at 3.7, nearly a factor of two in probability
_PASCALS_FROM = 1e5
_STRONGEST_STEEL_MPA = 1000.0
_SMALLEST_USUAL_MPA = 10.0  # about 70 MPa, if it were in ksi
_STRONGEST_DETAIL_MPA = 500.0
_ROUGH_ERROR = 0.1

_RAVI = (
    "This is Ravi and Ranganathan's curve as published, and it is not for decisions. It averages K and m apart, "
    "and at 100 MPa predicts thousands of times the life of any of their tests. The curve 'rdso-joint' fits the "
    "same tests jointly."
)


def about_input(case: Case, options: Options, year: float) -> list[Json]:
    return [
        *_about_curve(case),
        *_about_ranges(case),
        *case.loading_warnings,
        *_about_traffic(case, year, year + options.horizon_years),
        *about_section(case.seen_in(year), year, year + options.horizon_years),
        *_about_uncertainty(case),
        *_about_options(options),
    ]


def _is_jointly_random(case: Case) -> bool:
    """Whether slope and resistance are correlated, so that their means do not lie on one likely curve."""
    roles = [variable.role for variable in case.variables[:2]]
    return roles == [RESISTANCE, SLOPE] and case.cholesky is not None and bool(case.cholesky[1, 0])


def _about_curve(case: Case) -> Iterator[Json]:
    curve = case.curve
    slope, resistance = mean_of(curve.slope), mean_of(curve.resistance)
    # By its figures, so that a copy typed in from the paper is caught too.
    if math.isclose(slope, 2.223, rel_tol=0.02) and math.isclose(resistance, 2.906e14, rel_tol=0.05):
        yield notice("curve_not_for_decisions", _RAVI)
    elif not _is_jointly_random(case):
        log_strength = math.log(resistance)
        if curve.strength_mpa is None:
            log_strength = (log_strength - math.log(curve.reference_cycles)) / slope
        log_strength += math.log(curve.reference_cycles / 2e6) / slope
        if not 0 < log_strength < math.log(_STRONGEST_DETAIL_MPA):
            yield notice(
                "strength_implausible",
                f"The curve endures {math.exp(min(log_strength, 700)):.3g} MPa for 2 million cycles, unlike any steel "
                "detail. Stresses must be in MPa, and the intercept is K itself, not its logarithm.",
            )
    if curve.caution:
        yield notice("curve_caution", curve.caution)


def _top_range_mpa(spectrum: AnySpectrum) -> float:
    if isinstance(spectrum, HistogramSpectrum):
        top = max(spectrum.ranges_mpa)
        if _SMALLEST_USUAL_MPA <= top <= _STRONGEST_STEEL_MPA:
            return top
        return max(range_mpa for range_mpa, count in zip(spectrum.ranges_mpa, spectrum.counts, strict=True) if count)
    if isinstance(spectrum, ConstantSpectrum):
        return spectrum.range_mpa
    if isinstance(spectrum, BetaSpectrum):
        return spectrum.max_range_mpa
    if isinstance(spectrum, WeibullSpectrum):
        return float(spectrum.scale_mpa * math.log(1e4) ** (1 / spectrum.shape))  # one cycle in 10,000 exceeds it
    assert_never(spectrum)


def _about_ranges(case: Case) -> Iterator[Json]:
    running = [period for period in case.periods if period.cycles_per_day > 0] or case.periods
    top = max(_top_range_mpa(period.spectrum) * period.load_scale for period in running)
    reach = f"The stress ranges reach {top:.4g} MPa"
    if top >= _PASCALS_FROM:
        yield notice("ranges_look_like_pa", f"{reach}, which looks like Pa. They must be in MPa (N/mm²).")
    elif top > _STRONGEST_STEEL_MPA:
        yield notice("ranges_exceed_strength", f"{reach}, above any bridge steel's strength. Check their unit.")
    elif top < _SMALLEST_USUAL_MPA:
        yield notice(
            "ranges_very_small", f"{reach} at most. If they are in ksi or GPa, or are strains, β is far too high."
        )


def traffic_end_year(case: Case) -> float:
    return max((period.end_year for period in case.periods if period.cycles_per_day > 0), default=-math.inf)


def _about_traffic(case: Case, year: float, horizon_year: float) -> Iterator[Json]:
    start = case.periods[0].from_year
    reached, gaps = start, []
    if case.year_built is not None and start >= case.year_built + 1:
        gaps.append(f"{case.year_built} (when the bridge was built) to {start:g}")
    elif start > year:
        gaps.append(f"the bridge's opening to {start:g}, which lies in the future")
    for period in case.periods:
        if period.from_year > reached:
            gaps.append(f"{reached:g} to {period.from_year:g}")
        reached = period.end_year
    if gaps:
        yield notice(
            "history_missing",
            f"No traffic is given from {', or from '.join(gaps)}. If trains ran then, β is too high. "
            "If none did, give a period with 0 cycles a day.",
        )
    if case.year_built is not None and start < case.year_built:
        yield notice(
            "traffic_before_built",
            f"Traffic begins in {start:g}, before the bridge was built in {case.year_built}. All of it is counted.",
        )
    end = traffic_end_year(case)
    if end < horizon_year:
        when = f"Traffic ends in {end:g}, before the horizon" if end > -math.inf else "No period has any traffic"
        yield notice("traffic_ends", f"{when}. If trains go on running, β and the remaining life are too high.")


def _about_uncertainty(case: Case) -> Iterator[Json]:
    if not any(variable.role == CRITICAL_DAMAGE for variable in case.variables):
        yield notice(
            "fixed_critical_damage",
            "The critical damage is fixed, although Miner's sum at failure scatters by about 30 %. "
            "Unless another variable covers that, β is too high.",
        )
    for name, marginal, role, *_ in case.variables:
        if role in (STRESS, CRITICAL_DAMAGE) and marginal.sd > 2 * marginal.mean:
            yield notice(
                "scatter_implausible",
                f"'{name}' has a CoV of {marginal.sd / marginal.mean:.3g}. A CoV is a fraction: 0.3 for 30 %.",
            )


def _about_options(options: Options) -> Iterator[Json]:
    if not options.is_crude and (options.sampling == "crude" or options.samples != _DEFAULTS.samples):
        yield notice("option_ignored", "'sampling' and 'samples' count only for monte_carlo with sampling 'crude'.")


_DEFAULTS = Options()


def about_figures(case: Case, result: Json, beta_form: float, irregular: bool) -> Iterator[Json]:
    beta = result["beta"]
    if result["method"] == "fosm" and beta is not None and not abs(beta - beta_form) <= FOSM_GAP:
        form = f"FORM gives {beta_form:.2f}" if math.isfinite(beta_form) else "FORM finds no design point"
        yield notice(
            "fosm_far_from_form",
            f"FOSM gives β = {beta:.2f} where {form}. FOSM ignores the distributions' shapes; use monte_carlo.",
        )
    if result["method"] == "form" and beta is not None and irregular:
        yield notice(
            "form_irregular",
            "The design point lies on a jump of the limit state, or another lies nearly as close, "
            "so FORM's probability may be well off. Use monte_carlo.",
        )
    if (error := result["beta_standard_error"] or 0) > _ROUGH_ERROR:
        yield notice("beta_rough", f"β has a standard error of {error:.2f}. Sample more.")
    elif (error := result["beta_annual_standard_error"] or 0) > _ROUGH_ERROR:
        yield notice("beta_annual_rough", f"beta_annual has a standard error of {error:.2f}, and may be too high.")
    if result["remaining_life_status"] == "beyond_limit" and -math.inf < traffic_end_year(case) < math.inf:
        yield notice(
            "life_outlasts_traffic",
            f"The remaining life has no end only because the traffic given stops in {traffic_end_year(case):g}.",
        )
    unknown = [n for n in ("beta_horizon", "beta_annual") if result[f"{n}_status"] not in ("ok", "no_damage")]
    if result["remaining_life_status"] == "unknown":
        unknown.append("remaining_life_years")
    if any(point["status"] not in ("ok", "no_damage") for point in result["timeline"]):
        unknown.append("part of the timeline")
    if unknown and result["reason"] is None:
        yield notice("figure_unknown", f"The method gave no value for {', '.join(unknown)}. Null does not mean safe.")
