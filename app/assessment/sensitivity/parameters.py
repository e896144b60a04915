"""The changes that Kunz and Hirt (figures 4 to 8) and Imam et al. (figure 4, Table 1) make, for any detail."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from app.assessment.calibration.correction_factor import reference_ranges
from app.assessment.loading.influence import influence_of
from app.assessment.resolving import Case, resolve, with_model
from app.assessment.sensitivity.quantities import scaled, scattered
from app.assessment.studies.periods import busier, moved, recounted, stressed
from app.catalogue import catalogue
from app.catalogue.looking_up import without_ids
from app.definitions.corrections import CorrectionOptions
from app.definitions.curves import Curve
from app.definitions.details import Detail
from app.definitions.errors import InvalidInput, parse
from app.definitions.quantities import Distribution, is_random, mean_of
from app.definitions.references import CURVE, Reference
from app.definitions.results import Json
from app.definitions.sensitivities import Parameter

_CLASS_STEP = 10 ** (1 / 20)  # in strength, between the categories of EN 1993-1-9
_IMAMS_CLASSES = ("bs5400-b-riveted", "wrought-iron", "bs5400-d-riveted")  # rising
_USUAL_MODEL = Distribution(distribution="lognormal", mean=1, cov=0.1)
_ALONG_THE_TRACK = {
    "points": ["positions_m"],
    "beam": ["spans_m", "at_m"],
    "cross_girder": ["stringer_spans_m"],
    "truss": ["span_m"],
}

Named = tuple[str, Case]


class NotApplicable(Exception):
    pass


def _with_curve(case: Case, **changes: object) -> Case:
    return with_model(case, case.curve.model_copy(update=changes), case.uncertainty)


def with_uncertainty(case: Case, **changes: object) -> Case:
    return with_model(case, case.curve, case.uncertainty.model_copy(update=changes))


def _stress_range(case: Case, factor: float) -> Named:
    return f"stress ranges × {factor:g}", case._replace(periods=stressed(case.periods, factor))


def _detail_class(case: Case, steps: int) -> Named:
    classes = [catalogue()[Reference(CURVE, name)] for name in _IMAMS_CLASSES]
    if case.curve in classes and 0 <= (other := classes.index(case.curve) + steps) < len(classes):
        curve = classes[other]
        assert isinstance(curve, Curve)
        return f"the curve {_IMAMS_CLASSES[other]}", with_model(case, curve, case.uncertainty)
    curve, factor = case.curve, _CLASS_STEP**steps
    changes: Json = {
        "characteristic_strength_mpa": curve.characteristic_strength_mpa and curve.characteristic_strength_mpa * factor
    }
    if curve.strength_mpa is None:
        changes["intercept"] = scaled(curve.resistance, factor ** mean_of(curve.slope))
    else:
        changes["strength_mpa"] = scaled(curve.resistance, factor)
    name = f"one class {'higher' if steps > 0 else 'lower'}: strength × {factor:.2f}"
    return name, _with_curve(case, **changes)


def _fatigue_limit(case: Case, factor: float) -> Named:
    limits = {name: value * factor for name, value in case.curve if name in ("knee_cycles", "cutoff_cycles") and value}
    if not limits:
        raise NotApplicable("the curve has neither a knee nor a cut-off")
    if not case.rule.allows_knee(limits.get("knee_cycles")):
        raise NotApplicable(f"an earlier fatigue limit would lie before {case.rule.min_knee_cycles:,.0f} cycles")
    return f"fatigue limit at {min(limits.values()):,.0f} cycles", _with_curve(case, **limits)


def _year_built(case: Case, years: float) -> Named:
    """Earlier, the first traffic runs for longer. Later, what ran before is left out."""
    first = next((period for period in case.periods if period.cycles_per_day > 0), case.periods[0])
    start, periods = first.from_year + years, []
    for period in case.periods:  # each keeps its place, and so its variable
        if period is first and years < 0:
            periods.append(moved(period, start, period.end_year))
        elif period.end_year <= start or period.from_year < first.from_year:
            periods.append(busier(period, 0.0))
        else:
            periods.append(moved(period, max(period.from_year, start), period.end_year))
    built = case.year_built and case.year_built + int(years)
    return f"built {abs(years):g} years {'later' if years > 0 else 'earlier'}", case._replace(
        periods=periods, year_built=built
    )


def _trains_per_day(case: Case, factor: float) -> Named:
    return f"trains a day × {factor:g}", case._replace(periods=[busier(period, factor) for period in case.periods])


def _lines_of(loading: Json) -> list[Json]:
    return [track["influence_line"] for track in (loading, loading.get("second_track")) if track]


def _influence_length(case: Case, factor: float) -> Named:
    """As in the paper, the range under the reference load stays as it is."""
    if case.detail.loading.kind == "spectra":
        raise NotApplicable("a loading of spectra has no influence line")
    loading = case.detail.loading.model_dump(mode="json", exclude_none=True)
    for track in filter(None, (loading, loading.get("second_track"))):
        if isinstance(track["influence_line"], str):
            track |= without_ids({"influence_line": track["influence_line"]}, case.library)
    if "determinant_length_m" in loading:
        loading["determinant_length_m"] *= factor
    for line, track in zip(_lines_of(loading), case.detail.loading.tracks().values(), strict=True):
        if line.pop("sized_by", None):  # its section is scaled below, as any other
            sized = influence_of(track.influence_line, case.detail.loading, case.library, "")
            line |= {"area_m2": sized.area_m2} if sized.area_m2 else {"section_modulus_m3": sized.section_modulus_m3}
        for name in _ALONG_THE_TRACK[line["kind"]]:
            line[name] = [x * factor for x in line[name]] if isinstance(line[name], list) else line[name] * factor

    def detail() -> Detail:
        return case.detail.model_copy(update={"loading": parse(type(case.detail.loading), loading)})

    def reference_mpa(of: Detail) -> float:
        assert of.loading.kind == "traffic"
        options = CorrectionOptions(load_model_factor="phi2" if isinstance(of.loading.dynamic_factor, str) else 1.0)
        return reference_ranges(case, of.loading, options)[1]

    try:
        ratio = reference_mpa(case.detail) / reference_mpa(detail())
        for line in _lines_of(loading):
            line |= {name: line[name] / ratio for name in line.keys() & {"section_modulus_m3", "area_m2"}}
            line |= {name: [x * ratio for x in line[name]] for name in line.keys() & {"stress_mpa_per_kn"}}
        changed = resolve(detail(), case.library, case.year_built)
    except InvalidInput as error:
        raise NotApplicable(f"a line {factor:g} times as long is not valid: {error}") from None
    return f"influence length × {factor:g}, at the same range under LM71", changed.with_history(case.history)


def _model_uncertainty(case: Case, factor: float) -> Named:
    own = case.uncertainty.stress_factors
    if any(map(is_random, own.values())):
        factors = {name: scattered(quantity, factor) for name, quantity in own.items()}
        return f"scatter of the stress factors × {factor:g}", with_uncertainty(case, stress_factors=factors)
    added = next(name for name in ("model" + "_" * n for n in range(len(own) + 1)) if name not in own)
    changed = with_uncertainty(case, stress_factors=own | {added: scattered(_USUAL_MODEL, factor)})
    return f"an uncertain stress model, with a CoV of {0.1 * factor:g}", changed


def _dynamic_factor(case: Case, factor: float) -> Named:
    """Its excess over 1 changes: Imam's 1.05, 1.10 and 1.20."""

    def ratio(dynamic_factor: float) -> float:
        return (1 + (dynamic_factor - 1) * factor) / dynamic_factor

    changed, loading = case, case.detail.loading
    for group in ("stress_factors", "passage_factors"):
        own = getattr(case.uncertainty, group)
        if (mean := mean_of(own.get("dynamic", 1.0))) > 1:
            changed = with_uncertainty(changed, **{group: own | {"dynamic": scaled(own["dynamic"], ratio(mean))}})
    if loading.kind == "traffic" and loading.dynamic_factor != 1:
        changed = changed._replace(periods=recounted(case, lambda passage: ratio(passage.dynamic_factor)))
    if changed is case:
        raise NotApplicable("neither the loading nor a factor named 'dynamic' has one above 1")
    return f"dynamic increment × {factor:g}", changed


def _critical_damage(case: Case, factor: float) -> Named:
    critical_damage = scaled(case.uncertainty.critical_damage or 1.0, factor)
    return f"critical damage of {mean_of(critical_damage):.3g}", with_uncertainty(case, critical_damage=critical_damage)


_STEPS: dict[Parameter, tuple[Callable[..., Named], float, float]] = {
    "stress_range": (_stress_range, 0.9, 1.1),
    "detail_class": (_detail_class, -1, 1),
    "fatigue_limit": (_fatigue_limit, 5 / 7, 10 / 7),
    "year_built": (_year_built, -20, 20),
    "trains_per_day": (_trains_per_day, 0.8, 1.25),
    "influence_length": (_influence_length, 0.8, 1.25),
    "model_uncertainty": (_model_uncertainty, 0.5, 1.5),
    "dynamic_factor": (_dynamic_factor, 0.5, 2),
    "critical_damage": (_critical_damage, 8 / 9, 10 / 9),
}
CHANGE_COUNT = 2 * len(_STEPS)


def papers_changes(case: Case) -> Iterator[tuple[Parameter, Named | str]]:
    """Each parameter down and up; or the reason why this detail does not allow it."""
    for parameter, (change, *steps) in _STEPS.items():
        for step in steps:
            try:
                yield parameter, change(case, step)
            except NotApplicable as reason:
                yield parameter, str(reason)


def imams_models(case: Case) -> dict[str, Case]:
    """Table 1's steps about the detail's own model. From Imam's base model they lead to the other two exactly."""

    def stepped(dynamic: float, classes: int, critical_damage: float, alpha: float) -> Case:
        changed = case
        with suppress(NotApplicable):
            changed = _dynamic_factor(case, dynamic)[1]  # first, as it counts the periods anew
        changed = _critical_damage(_detail_class(changed, classes)[1], critical_damage)[1]
        return _stress_range(changed, alpha)[1]

    return {"pessimistic": stepped(2, -1, 8 / 9, 9 / 8), "base": case, "optimistic": stepped(0.5, 1, 10 / 9, 7 / 8)}
