"""A detail beside its variants, all on the same seed."""

from collections.abc import Iterator

from app.assessment.evaluation import evaluate
from app.assessment.inspections.contradictions import with_unexplained_crack
from app.assessment.resolving import Case
from app.assessment.sensitivity import measurements
from app.assessment.sensitivity.life import life_distribution
from app.assessment.sensitivity.parameters import CHANGE_COUNT, imams_models, papers_changes
from app.assessment.sensitivity.pointers import LibraryFor, changed_case, name_of
from app.assessment.studies.size import check_size, size_of
from app.assessment.work import SMALLER_DETAIL, TYPICAL_SHARE, Work, check_total
from app.definitions.errors import faults_under
from app.definitions.options import Options
from app.definitions.results import Json, notice
from app.definitions.sensitivities import SensitivityOptions, Standing

_SCENARIOS = 3
_FIXED_VARIANTS = _SCENARIOS + 4  # and the measurements
_NOTABLE = 0.001
_NO_EFFECT = notice("change_without_effect", "This change moves no figure. Check that it points where you meant.")
_COMPARED = {
    "beta_governing": "beta_governing_change",
    "beta": "beta_change",
    "beta_horizon": "beta_horizon_change",
    "remaining_life_years": "remaining_life_change_years",
}


def sensitivity(case: Case, request: SensitivityOptions, library_for: LibraryFor | None = None) -> Json:
    """A Sensitivity. Raises InvalidInput, with pointers from the request.

    `library_for` finds the entries that a change names. Left out, they must be in the case's own library.
    """
    options = request.options()
    case = with_unexplained_crack(case.seen_in(options.year), options.seed)
    check_size(size_of(case) * (_FIXED_VARIANTS + (len(request.changes) or CHANGE_COUNT)), "/changes", "variants")
    changes, left_out = (
        _own(case, request, library_for or (lambda _: case.library)) if request.changes else _papers(case)
    )
    _check_work(case, [variant for _, variant in changes], options)
    base = evaluate([case], options, annual=False)[0]

    def effects(variants: list[tuple[Json, Case]]) -> list[Json]:
        results = evaluate([variant for _, variant in variants], options, annual=False)
        return [
            about | _against(base, result) | {"common_random_numbers": len(variant.variables) == len(case.variables)}
            for (about, variant), result in zip(variants, results, strict=True)
        ]

    items = effects(changes)
    for item in items if request.changes else ():
        if all(item[name] == base[name] for name in Standing.model_fields):
            item["warnings"].append(_NO_EFFECT)
    scenarios = effects(
        [
            ({"name": name, "life": life_distribution(variant, options, request.probabilities)}, variant)
            for name, variant in imams_models(case).items()
        ]
    )
    worths = sorted(effects(list(measurements.measured_cases(case))), key=measurements.worth, reverse=True)
    for item in worths:
        item["importance"] = sum(base["importance"][n] for n in item["variables"]) if base["importance"] else None
    life = next(scenario["life"] for scenario in scenarios if scenario["name"] == "base")
    return {
        "base": {name: base[name] for name in Standing.model_fields},
        "advice": measurements.advice_of(case, worths),
        "items": items,
        "left_out": left_out,
        "measurements": worths,
        "life": life,
        "scenarios": scenarios,
        **{name: base[name] for name in ("target_beta", "target_basis", "method", "as_of", "horizon_years")},
        "warnings": [*base["warnings"], *_about_life(life)],
    }


def _check_work(case: Case, variants: list[Case], options: Options) -> None:
    with faults_under("/detail"):
        own = Work(case, options)
        fixed = (1 + _FIXED_VARIANTS) * own.evaluation() + _SCENARIOS * own.life()
        check_total(TYPICAL_SHARE * fixed, "", SMALLER_DETAIL)
    with faults_under("/changes"):
        changed = sum(Work(variant, options).evaluation() for variant in variants)
        check_total(TYPICAL_SHARE * (fixed + changed), "", "Ask for fewer changes at a time")


def _own(
    case: Case, request: SensitivityOptions, library_for: LibraryFor
) -> tuple[list[tuple[Json, Case]], list[Json]]:
    variants, size = [], 0
    for index, change in enumerate(request.changes):
        with faults_under(f"/changes/{index}"):
            variant = changed_case(case, change, library_for)
        check_size(size := size + size_of(variant), "/changes", "variants")
        variants.append(({"name": name_of(change), "pointer": change.pointer, "parameter": None}, variant))
    return variants, []


def _papers(case: Case) -> tuple[list[tuple[Json, Case]], list[Json]]:
    variants, reasons = [], {}
    for parameter, made in papers_changes(case):
        if isinstance(made, str):
            reasons[parameter] = made
        else:
            variants.append(({"name": made[0], "pointer": None, "parameter": parameter}, made[1]))
    return variants, [{"parameter": parameter, "reason": reason} for parameter, reason in reasons.items()]


def _against(base: Json, result: Json) -> Json:
    life, before = result["remaining_life_years"], base["remaining_life_years"]
    known = {warning["code"] for warning in base["warnings"]}
    return {
        **{name: result[name] for name in Standing.model_fields},
        **{
            change: None if None in (result[name], base[name]) else result[name] - base[name]
            for name, change in _COMPARED.items()
        },
        "remaining_life_ratio": life / before if before and life is not None else None,
        "warnings": [warning for warning in result["warnings"] if warning["code"] not in known],
    }


def _about_life(life: Json) -> Iterator[Json]:
    if life["status"] == "unknown":
        yield notice("life_unknown", "The method gives no distribution of the life. Null does not mean safe.")
    elif life["probability_endless"] > _NOTABLE:
        share = f"{100 * life['probability_endless']:.3g} %"
        yield notice("some_lives_endless", f"{share} of the lives never end. The mean and the CoV are of the others.")
