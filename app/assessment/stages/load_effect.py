"""The two simple stages of Brühwiler and Kunz (1993): the fatigue ratio (eq. 4, 5) and the simplified β (eq. 6).

    fatigue ratio = (Δσ_c / γ) / Δσ_e        β = (m_R − m_S) / √(s_R² + s_S²)

Δσ_c is the characteristic strength and Δσ_e the load effect, both in MPa at 2·10⁶ cycles. The means m and deviations s
are of their logarithms. Both stages take the strength and the load as lognormal, and nothing else as uncertain.
"""

import math

import numpy as np

from app.assessment.model.changing_section import on_changing_section
from app.assessment.model.cumulative_traffic import cycles_of, trains_of
from app.assessment.model.limit_states import design_fleet, given_periods, limit_state, nominal_periods
from app.assessment.resolving import Case
from app.assessment.studies.searching import largest_log_factor
from app.definitions.options import year_of
from app.definitions.stages import StageOptions
from app.fatigue.damage.sn_curve import REFERENCE_CYCLES
from app.reliability.analysis.figures import at_means
from app.reliability.fleet import pack

PARTIAL_FACTORS = {"collapse": 1.34, "local": 1.20}
_DEVIATIONS = 2.0  # between a characteristic value and the mean
_STRESS_FACTORS = (1e-30, 1e30)  # the bounds of a search
_GREATEST_LOG = 600.0  # keeps a strength finite


class LoadEffect:
    """Δσe over time, beside the characteristic strength. Both are in MPa, at 2·10⁶ cycles."""

    def __init__(self, case: Case, options: StageOptions, year: float) -> None:
        nominal = nominal_periods(case)
        state = limit_state(case, nominal)
        self._case, self._options, self._year = case, options, year
        self._design = design_fleet([case], [state], [nominal], pack([state]))
        self._section_parts = on_changing_section(case, [p._replace(log_load_scale=0.0) for p in given_periods(case)])
        curve = self._design.details[0]
        self._slope, self._log_stress = float(curve["slope"]), float(curve["log_stress_factor"])
        log_intercept = float(curve["log_resistance"])
        if curve["by_strength"]:
            log_intercept = self._slope * log_intercept + float(curve["log_reference_cycles"])
        self.strength_mpa = math.exp(min((log_intercept - math.log(REFERENCE_CYCLES)) / self._slope, _GREATEST_LOG))
        self.partial_factor = options.partial_factor or PARTIAL_FACTORS[case.detail.consequence]

    def range_mpa(self, year: float) -> float:
        """0 before any traffic, and NaN if unknown."""
        if year >= self._design.details[0]["failed_year"]:
            return math.inf
        return self._of_loading(year) if self._case.detail.code_check is None else self._of_code(year)

    def fatigue_ratio(self, range_mpa: float) -> float:
        return self.strength_mpa / self.partial_factor / range_mpa if range_mpa else math.inf

    def beta(self, range_mpa: float) -> float:
        """A code's load lies two deviations above its mean. The detail's own loading is the mean itself."""
        if not (range_mpa and self.strength_mpa):
            return math.inf if self.strength_mpa else -math.inf
        strength_sd, load_sd = self._options.strength_sd_log10, self._options.load_sd_log10
        mean_strength = math.log10(self.strength_mpa) + _DEVIATIONS * strength_sd
        mean_load = math.log10(range_mpa)
        if self._case.detail.code_check:
            mean_load -= _DEVIATIONS * load_sd
        return simplified_beta(m_r=mean_strength, s_r=strength_sd, m_s=mean_load, s_s=load_sd)

    def _of_code(self, year: float) -> float:
        """It grows with the m-th root of the trains since the detail was new; failing those, of the cycles.

        Each counts with the m-th power of the factor on its stresses, where the section changes.
        """
        check, new = self._case.detail.code_check, self._case.history.new_since_year
        assert check is not None
        range_mpa = check.reference_range_mpa * check.correction_factor * check.past_traffic_factor
        given_for = year_of(check.valid_on) if check.valid_on else self._year
        if year == given_for and self._case.section is None:
            return range_mpa
        count = trains_of(self._case, new) or cycles_of(self._case)
        crossed = count.between(new, given_for)
        if not crossed:
            return math.nan
        with np.errstate(over="ignore"):
            weighted = sum(
                count.between(max(part.from_year, new), min(part.to_year, year))
                * np.exp(self._slope * part.log_load_scale)
                for part in self._section_parts
            )
            return range_mpa * float(np.power(weighted / crossed, 1 / self._slope))

    def _of_loading(self, year: float) -> float:
        """The strength at which the design curve is just used up.

        On a straight curve that is the range which does the same damage in 2·10⁶ cycles. With a knee or a cut-off, it
        keeps a ratio of 1 where the damage on the factored curve is 1.
        """

        def reserve(log_factor: float) -> float:
            self._design.details["log_stress_factor"] = self._log_stress + log_factor
            return -float(at_means(self._design, year)["log_life_used"][0])

        return self.strength_mpa * math.exp(-largest_log_factor(reserve, _STRESS_FACTORS))


def simplified_beta(*, m_r: float, s_r: float, m_s: float, s_s: float) -> float:
    """Brühwiler and Kunz (1993), eq. 6, in log₁₀ MPa."""
    return (m_r - m_s) / math.hypot(s_r, s_s)
