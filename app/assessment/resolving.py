"""From a detail that names its curve and preset to a case that holds everything, checked as a whole."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from app.assessment.inputs.cracks import check_inspection
from app.assessment.inputs.group_evidence import GroupEvidence
from app.assessment.inputs.inspection_history import InspectionHistory
from app.assessment.inputs.screening import check_complete, with_screening_scatter
from app.assessment.inputs.section import Section, SectionView, planned_steps, section_of
from app.assessment.inputs.targets import Criterion, check_target, criterion_of
from app.assessment.loading.periods import plainly_resolves, resolve_loading
from app.catalogue import Library
from app.catalogue.looking_up import look_up, made_once, without_ids
from app.definitions.curves import Curve
from app.definitions.details import Detail
from app.definitions.entry_kinds import KIND_NAMED_BY
from app.definitions.errors import InvalidInput
from app.definitions.loading import SpectrumPeriod
from app.definitions.quantities import Distribution, fixed_or_random
from app.definitions.references import CURVE, PRESET, Reference
from app.definitions.results import Json
from app.definitions.uncertainty import Uncertainty
from app.fatigue.compiled import Floats
from app.fatigue.damage.rules import RULES, DamageRule
from app.reliability.fleet import Variable
from app.reliability.probability import variables as role
from app.reliability.probability.variables import Marginal


class Case(NamedTuple):
    """One detail, ready to evaluate."""

    detail: Detail
    curve: Curve
    uncertainty: Uncertainty
    periods: list[SpectrumPeriod]  # in order of time
    variables: list[Variable]
    cholesky: Floats | None
    year_built: int | None
    library: Library  # holds what the loading names
    loading_warnings: Sequence[Json]
    logbook: InspectionHistory = InspectionHistory()  # read it as `history`; the field keeps its released name
    section_view: SectionView = SectionView()

    @property
    def history(self) -> InspectionHistory:
        return self.logbook

    def with_history(self, history: InspectionHistory) -> "Case":
        return self._replace(logbook=history)

    @property
    def group(self) -> GroupEvidence | None:
        """None until its group has had a fatigue crack."""
        return self.history.group

    @property
    def unrenewed_locations(self) -> int:
        """Those that have still to be renewed before δ restarts."""
        return self.detail.count - self.history.renewed_locations

    @property
    def target(self) -> Criterion:
        return criterion_of(self.detail, self.library)

    @property
    def section(self) -> Section | None:
        """None if it never changes. `periods` do not hold it: `nominal_periods` applies it."""
        return section_of(self.detail, self.history, self.section_view)

    def seen_in(self, year: float) -> "Case":
        """The year tells planned work from work that is done, or overdue."""
        if year == self.section_view.as_of_year:
            return self
        return self._replace(section_view=self.section_view._replace(as_of_year=year))

    @property
    def planned_work_year(self) -> float | None:
        """Of the first change of section that lies ahead."""
        if not self.detail.section_history:
            return None
        return next((step.from_year for step in planned_steps(self.detail, self.section_view)), None)

    def without_planned_work(self) -> "Case":
        """As its inspections are planned."""
        return self._replace(section_view=self.section_view._replace(credits_planned_work=False))

    @property
    def rule(self) -> DamageRule:
        return RULES[self.detail.damage_rule]

    @property
    def first_traffic_year(self) -> float:
        """Infinite if no period has any."""
        return next((period.from_year for period in self.periods if period.cycles_per_day > 0), math.inf)

    def written_out(self) -> Json:
        """The detail with nothing left to look up."""
        given = self.detail.model_dump(mode="json", exclude_unset=True, include=set(Detail.model_fields))
        # A field may be an entry's id, or be a part that names entries in turn.
        naming = [name for name in given if name in KIND_NAMED_BY or hasattr(getattr(self.detail, name), "references")]
        resolved = {"curve": self.curve, "uncertainty": self.uncertainty}
        written: Json = without_ids({name: given[name] for name in naming if name not in resolved}, self.library)
        written |= {name: part.model_dump(mode="json", exclude_unset=True) for name, part in resolved.items()}
        return given | written


def curve_of(given: Curve | str, library: Library) -> Curve:
    return look_up(Curve, Reference(CURVE, given), library, "/curve") if isinstance(given, str) else given


def resolve(detail: Detail, library: Library, year_built: int | None = None) -> Case:
    """Raises InvalidInput, with pointers from the detail."""
    curve, uncertainty = _checked_model(detail, library)
    periods, warnings = resolve_loading(detail.loading, curve, uncertainty, library, year_built)
    make = partial(_random_model, curve, uncertainty, len(periods))
    if isinstance(detail.curve, str) and isinstance(detail.uncertainty, str) and detail.screening_cov is None:
        variables, cholesky = made_once(library, (CURVE, detail.curve, detail.uncertainty, len(periods)), make)
    else:
        variables, cholesky = make()
    return Case(detail, curve, uncertainty, periods, variables, cholesky, year_built, library, warnings)


def check_resolves(detail: Detail, library: Library, year_built: int | None = None) -> None:
    """Raises what `resolve` does. For the usual member under trains it counts no cycles, and so is much quicker."""
    curve, uncertainty = _checked_model(detail, library)
    is_correlated = uncertainty.correlations or curve.slope_intercept_correlation
    if is_correlated or not plainly_resolves(detail.loading, curve, uncertainty, library, year_built):
        resolve(detail, library, year_built)


def _checked_model(detail: Detail, library: Library) -> tuple[Curve, Uncertainty]:
    check_complete(detail)
    curve = curve_of(detail.curve, library)
    if isinstance(detail.uncertainty, str):
        uncertainty = look_up(Uncertainty, Reference(PRESET, detail.uncertainty), library, "/uncertainty")
        uncertainty = _with_preset(uncertainty, library)
    else:
        uncertainty = _with_preset(detail.uncertainty, library)
    uncertainty = with_screening_scatter(uncertainty, detail)
    rule = RULES[detail.damage_rule]
    if not rule.allows_knee(curve.knee_cycles):
        pointer = "/curve" if isinstance(detail.curve, str) else "/curve/knee_cycles"
        message = f"the rule {detail.damage_rule} needs a curve with knee_cycles above {rule.min_knee_cycles:,.0f}"
        raise InvalidInput.at(pointer, message)
    check_inspection(detail, library)
    check_target(detail, library)
    return curve, uncertainty


def with_model(case: Case, curve: Curve, uncertainty: Uncertainty) -> Case:
    """The same periods under another curve or other factors."""
    variables, cholesky = _random_model(curve, uncertainty, len(case.periods))
    return case._replace(curve=curve, uncertainty=uncertainty, variables=variables, cholesky=cholesky)


def _random_model(curve: Curve, uncertainty: Uncertainty, period_count: int) -> tuple[list[Variable], Floats | None]:
    variables = _variables(curve, uncertainty, period_count)
    return variables, _cholesky(curve, uncertainty, variables)


def _with_preset(own: Uncertainty, library: Library) -> Uncertainty:
    if own.preset is None:
        return own
    preset = look_up(Uncertainty, Reference(PRESET, own.preset), library, "/uncertainty/preset")
    preset = _with_preset(preset, library)
    # A name overrides the preset's in either group, so that a factor never counts twice.
    named = own.stress_factors.keys() | own.passage_factors.keys()
    pairs = [set(correlation.between) for correlation in own.correlations]
    return Uncertainty.model_construct(
        critical_damage=own.critical_damage or preset.critical_damage,
        stress_factors={k: v for k, v in preset.stress_factors.items() if k not in named} | own.stress_factors,
        passage_factors={k: v for k, v in preset.passage_factors.items() if k not in named} | own.passage_factors,
        volume_factor=own.volume_factor or preset.volume_factor,
        period_volume_factor=own.period_volume_factor or preset.period_volume_factor,
        correlations=[c for c in preset.correlations if set(c.between) not in pairs] + own.correlations,
    )


def _variables(curve: Curve, uncertainty: Uncertainty, period_count: int) -> list[Variable]:
    # Sorted by name, so that the order of keys in the JSON changes no sample.
    quantities: list[tuple[str, float | Distribution | None, role.Role]] = [
        (curve.resistance_name, curve.resistance, role.RESISTANCE),
        ("slope", curve.slope, role.SLOPE),
        ("critical_damage", uncertainty.critical_damage, role.CRITICAL_DAMAGE),
        *((name, factor, role.STRESS) for name, factor in sorted(uncertainty.stress_factors.items())),
        ("volume", uncertainty.volume_factor, role.VOLUME),
    ]
    variables = [
        Variable(name, marginal, part)
        for name, quantity, part in quantities
        if isinstance(quantity, Distribution) and isinstance(marginal := fixed_or_random(quantity), Marginal)
    ]
    each = fixed_or_random(uncertainty.period_volume_factor or 1.0)
    if isinstance(each, Marginal):
        variables += [Variable(f"volume_{p + 1}", each, role.PERIOD_VOLUME, p) for p in range(period_count)]
    return variables


def _cholesky(curve: Curve, uncertainty: Uncertainty, variables: list[Variable]) -> Floats | None:
    if not (uncertainty.correlations or curve.slope_intercept_correlation):
        return None
    position = {variable.name: index for index, variable in enumerate(variables)}
    matrix = np.eye(len(variables))
    if curve.slope_intercept_correlation:
        matrix[0, 1] = matrix[1, 0] = curve.slope_intercept_correlation
    for correlation in uncertainty.correlations:
        for name in correlation.between:
            if name not in position:
                known = ", ".join(position) or "none"
                message = f"'{name}' is not a random variable of this detail. Its variables are: {known}."
                raise InvalidInput.at("/uncertainty/correlations", message)
        i, j = (position[name] for name in correlation.between)
        if matrix[i, j] not in (0, correlation.coefficient):
            raise InvalidInput.at("/uncertainty/correlations", "contradict the curve's slope_intercept_correlation")
        matrix[i, j] = matrix[j, i] = correlation.coefficient
    try:
        return np.asarray(np.linalg.cholesky(matrix), dtype=float)
    except np.linalg.LinAlgError:
        message = "these correlations cannot all hold at once: their matrix is not positive definite"
        raise InvalidInput.at("/uncertainty/correlations", message) from None
