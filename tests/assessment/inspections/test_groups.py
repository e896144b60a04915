"""Made-up groups of like details, below HTTP."""

import math
import random
from datetime import date

import numpy as np
import pytest
from scipy import special

from app.assessment.case_inputs import CaseInputs, in_groups
from app.assessment.evaluation import evaluate
from app.assessment.inspections.appointments import after_plan
from app.assessment.network.ranking import VERDICTS
from app.assessment.stages.detail import assess_detail
from app.catalogue import catalogue
from app.definitions.errors import InvalidInput
from app.definitions.network import NetworkDetail
from app.definitions.options import Options
from app.definitions.stages import StageOptions
from tests.made_up import detail, period

AS_OF = date(2027, 1, 1)
SD_LN = math.sqrt(0.5**2 + 0.3**2 + 9 * 0.2**2)  # of the life of `made_up.detail`
TARGETS = [{"basis": "from_new", "beta": 3.7}, {"basis": "remaining", "beta": 3.3}, {"basis": "annual", "beta": 4.2}]


def beta_at(range_mpa, year, since=1900):
    return math.log(1e13 / (range_mpa**3 * 300 * 365.25 * (year - since))) / SD_LN


def like(range_mpa, *findings, **fields):
    return detail(period(range_mpa), inspections=list(findings), **{"group": "g"} | fields)


def found(kind, year, **more):
    return {"date": f"{year}-01-01", "finding": kind} | ({"crack_length_mm": 5} if "crack" in kind[:5] else {}) | more


def cases_of(**details):
    parsed = {id_: NetworkDetail.model_validate({"id": id_} | each) for id_, each in details.items()}
    inputs = in_groups({id_: CaseInputs(each, None, each.inspections, catalogue()) for id_, each in parsed.items()})
    return {id_: each.completed(each.checked(), AS_OF) for id_, each in inputs.items()}


def results_of(plan=False, **details):
    cases = cases_of(**details)
    return dict(zip(cases, evaluate(list(cases.values()), Options(as_of=AS_OF), plan=plan), strict=True))


def codes(result):
    return {warning["code"] for warning in result["warnings"]}


def test_every_index_agrees_with_a_plain_simulation_of_correlated_locations():
    generator, half = np.random.default_rng(0), math.sqrt(0.5)

    def z(u, number):
        return half * u[:, None] + half * generator.standard_normal((u.size, number))

    u = generator.standard_normal(2_000_000)
    cracked = z(u, 3) + beta_at(55, 2020)
    u = u[(np.abs(cracked[:, 0]) < 0.08) & (cracked[:, 1:] > 0).all(axis=1)]
    own = z(u[(z(u, 5) > -beta_at(52, 2024)).all(axis=1)], 200)

    def index(until, *, given_survival=True):
        stands = own > -beta_at(50, 2027) if given_survival else np.ones(own.shape, bool)
        return -special.ndtri((stands & (own <= -beta_at(50, until))).sum() / stands.sum())

    others = {"a": like(55, found("crack", 2020), count=3), "b": like(52, found("no_crack", 2024), count=5)}
    result = results_of(plan=True, c=like(50), **others)["c"]
    assert result["beta_group"] == result["beta_governing"] < result["beta"] - 0.1
    assert result["beta_group"] == pytest.approx(index(2027, given_survival=False), abs=0.02)
    assert result["beta_annual"] == pytest.approx(index(2028), abs=0.03)
    assert result["inspection_plan"]["beta_uninspected"] == pytest.approx(index(2052), abs=0.02)


def test_the_life_ends_when_the_groups_index_falls_to_the_target():
    result = results_of(a=like(35, found("crack", 2020)), b=like(22))["b"]
    needed = 3.7 * math.sqrt(0.75) + 0.5 * beta_at(35, 2020)  # of two correlated normals
    life = (2027 - 1900) * math.exp((beta_at(22, 2027) - needed) * SD_LN) - (2027 - 1900)
    assert result["remaining_life_years"] == pytest.approx(life, abs=0.5)
    assert (0 < life < 25, result["verdict"]) == (True, "below_target_by_horizon")
    assert results_of(b=like(22))["b"]["verdict"] == "holds"


@pytest.mark.parametrize("target", TARGETS, ids=lambda target: target["basis"])
def test_a_crack_lowers_the_verdict_and_shortens_the_interval_on_any_basis(target):
    sibling = like(26, found("no_crack", 2025), target=target, inspection={"technique": "visual-moderate"})
    before, after = (results_of(plan=True, a=like(30, *own), b=sibling)["b"] for own in ([], [found("crack", 2026)]))
    assert (before["verdict"], before["beta_group"], after["verdict"]) == ("holds", None, "below_target")
    assert (after["beta"], after["governing_basis"]) == (before["beta"], target["basis"])
    assert after["beta_governing"] < before["beta_governing"] - 0.5
    assert (after["inspection_plan"]["interval_days"] or 0) < before["inspection_plan"]["interval_days"]
    assert "group_cracked" in codes(after)
    assert after["input_hash"] != before["input_hash"]


def test_no_stage_passes_a_detail_that_its_group_has_put_below_target():
    def staged(*own):
        case = cases_of(a=like(27, *own), b=like(26))["b"]
        return assess_detail(case, StageOptions(as_of=AS_OF, detection_probability=0.0))

    before, after = staged(), staged(found("crack", 2026))
    assert (before["verdict"], after["verdict"]) == ("passed", "fatigue_not_verified")
    assert (before["fatigue_load_scale"] > 1, after["fatigue_load_scale"]) == (True, 0)


def test_a_date_that_only_a_mistaken_crack_set_is_not_kept_as_missed():
    def due_after(*later):
        appointment = None
        for findings, as_of in (([found("crack", 2025)], date(2026, 1, 1)), (later, AS_OF)):
            case = cases_of(a=like(27, *findings), b=like(26))["b"]
            plan = evaluate([case], Options(as_of=as_of), plan=True)[0]["inspection_plan"]
            appointment = after_plan(appointment, plan, case.history)
        return appointment.due

    assert due_after(found("crack", 2025)) == date(2026, 1, 1)
    assert due_after() > AS_OF


def test_what_gives_no_evidence_changes_nothing():
    def beta_group(*own, **others):
        return results_of(a=like(30, *own), b=like(28), **others)["b"]["beta_group"]

    crack, blind = found("crack", 2020), {"half_mm": 500, "exponent": 2}
    alone = beta_group(crack)
    assert beta_group(crack, never_inspected=like(29, count=40)) == alone
    assert beta_group(crack, weaker=like(31, found("no_crack", 2021), count=40)) == alone
    assert beta_group(crack, unseen=like(29, found("no_crack", 2021, technique=blind), count=40)) == alone
    assert beta_group(crack, unlike=like(29, found("no_crack", 2021), count=40, group="other")) == alone
    assert beta_group(crack, twin=like(30, found("no_crack", 2021), count=40)) > alone + 0.1
    assert beta_group(crack, found("crack", 2022, crack_length_mm=9)) == alone  # the same crack, measured again
    assert beta_group(crack | {"cause": "other"}) is None
    assert beta_group(found("arrested_crack", 2020, crack_length_mm=3)) is None


@pytest.mark.parametrize("work", [{"finding": "repaired"}, {"finding": "replaced"}, {"curve": "en1993-160"}])
@pytest.mark.parametrize("locations", [1, 4])
def test_a_repair_of_the_cracked_sibling_does_not_erase_its_evidence(work, locations):
    crack, mended = found("crack", 2020), found("replaced", 2021, locations=locations) | work
    cracked, later = (
        results_of(a=like(30, crack, *own, count=4), b=like(28))["b"] for own in ([], [mended, found("no_crack", 2022)])
    )
    assert later["beta_group"] == cracked["beta_group"] < cracked["beta"]


def test_a_detail_with_several_locations_is_a_group_of_its_own_and_one_with_one_is_not():
    def mended(count, **work):
        findings = found("crack", 2020), found("repaired", 2021, **work)
        return results_of(a=like(29, *findings, count=count, group=None))["a"]

    assert mended(40, locations=1)["beta_group"] < mended(40, locations=1)["beta"] - 0.5
    assert mended(1)["beta_group"] is mended(40, locations=40, curve="en1993-160")["beta_group"] is None


def test_a_crack_that_the_model_holds_impossible_leaves_its_siblings_unknown():
    result = results_of(plan=True, a=like(0, found("crack", 2020)), b=like(15))["b"]
    assert (result["verdict"], result["beta_group"]) == ("unknown", None)
    assert ("model_contradicted" in codes(result), result["inspection_plan"]["holds_target"]) == (True, False)


@pytest.mark.parametrize(
    ("renewals", "since", "unrenewed"),
    [
        ({2000: 39}, 1900, 1),
        ({2000: 40}, 2000, 40),
        ({2000: 10, 2010: 30}, 2000, 10),
        ({2000: 1, 2010: 40}, 2010, 40),
        ({1990: 40, 2000: 20, 2010: 19}, 1990, 1),
    ],
)
def test_the_damage_is_that_of_the_oldest_location(renewals, since, unrenewed):
    findings = (found("replaced", year, locations=number) for year, number in renewals.items())
    (case,) = cases_of(a=like(45, *findings, count=40)).values()
    (result,) = evaluate([case], Options(as_of=AS_OF))
    assert result["beta"] == pytest.approx(beta_at(45, 2027, since), abs=0.02)
    assert case.unrenewed_locations == unrenewed
    assert ("partly_renewed" in codes(result)) == (unrenewed < 40)


def test_work_on_some_locations_ends_the_crack_and_neither_changes_the_curve_nor_puts_off_the_rest():
    def planned(*work):
        return results_of(plan=True, a=like(20, found("no_crack", 2023), *work, count=40))["a"]

    before, after = planned(), planned(found("replaced", 2026, locations=1, curve="en1993-160"))
    assert after["beta"] == before["beta"]
    assert after["inspection_plan"]["next_due"] == before["inspection_plan"]["next_due"]
    assert planned(found("crack", 2025), found("replaced", 2026, locations=1))["condition"] != "cracked"


@pytest.mark.parametrize("work", [{}, {"locations": 41}])
def test_work_must_say_how_many_of_the_locations_it_covers(work):
    with pytest.raises(InvalidInput) as refused:
        cases_of(a=like(30, found("repaired", 2020, **work), count=40))
    assert [fault.pointer for fault in refused.value.faults] == ["/inspections/0/locations"]


def random_group(rng):
    group = {}
    for name in "abcd":
        findings = []
        for year in sorted(rng.sample(range(2015, 2026), rng.randrange(3))):
            kind = rng.choice(["no_crack"] * 4 + ["crack", "repaired", "replaced"])
            findings.append(found(kind, year, **({"locations": 1} if kind.startswith("rep") else {})))
        fields = {"count": rng.choice([1, 4, 40]), "group_correlation": rng.choice([0.1, 0.5, 0.9])}
        group[name] = like(rng.uniform(20, 42), *findings, target=rng.choice(TARGETS), **fields)
    return group


def with_bad_news(member, rng):
    findings = list(member["inspections"])
    clean = [each for each in findings if each["finding"] == "no_crack"]
    news = rng.choice(["crack", "withdrawal", "correction"] if clean else ["crack"])
    if news == "crack":
        findings.append(found("crack", 2026))
    elif news == "withdrawal":
        findings.remove(rng.choice(clean))
    else:
        findings[findings.index(clean[-1])] = clean[-1] | {"finding": "crack", "crack_length_mm": 5}
    return member | {"inspections": findings}


@pytest.mark.parametrize("seed", range(25))
def test_bad_news_on_one_detail_never_improves_another(seed):
    rng = random.Random(seed)
    group = random_group(rng)
    before, after = (results_of(plan=True, **each) for each in (group, group | {"a": with_bad_news(group["a"], rng)}))
    for name in "bcd":
        old, new = before[name], after[name]
        assert VERDICTS.index(new["verdict"]) <= VERDICTS.index(old["verdict"]), name
        assert new["beta_governing"] <= old["beta_governing"] + 1e-3, name
        assert new["beta_group"] is None or new["beta_group"] <= (old["beta_group"] or old["beta"]) + 1e-9, name
        assert new["inspection_plan"]["holds_target"] <= old["inspection_plan"]["holds_target"], name
        assert new["inspection_plan"]["next_due"] <= old["inspection_plan"]["next_due"], name


@pytest.mark.parametrize("target", TARGETS, ids=lambda target: target["basis"])
def test_a_crack_that_the_model_cannot_explain_contradicts_it_for_like_details_too(target):
    assert beta_at(22, 2026) > 4 > beta_at(30, 2026)
    strong = like(12, found("no_crack", 2025), target=target)
    explained, result = (results_of(plan=True, a=like(own, found("crack", 2026)), b=strong)["b"] for own in (30, 22))
    plan = result["inspection_plan"]
    assert ("model_contradicted" in codes(explained), explained["inspection_plan"]["holds_target"]) == (False, True)
    assert ("model_contradicted" in codes(result), result["survival_seen_until"]) == (True, None)
    assert result["beta_governing"] <= result["beta_group"]
    assert (result["target_beta"] >= 3.7, plan["action_required"], plan["interval_days"]) == (True, True, 365)
    case = cases_of(a=like(22, found("crack", 2026)), b=strong)["b"]
    assert assess_detail(case, StageOptions(as_of=AS_OF))["passed_at"] is None


def test_an_inherited_inspection_shows_neither_survival_nor_a_sound_location():
    def results(*own):
        seen = like(30, *own, count=40, target={"basis": "annual", "beta": 3.1})
        return results_of(a=like(30, found("crack", 2020)), b=seen)["b"]

    unseen, inherited = results(), results(found("no_crack", 2025, inherited=True))
    confirmed = results(found("no_crack", 2025, inherited=False))
    assert [inherited[name] for name in ("verdict", "beta_governing")] == ["below_target", unseen["beta_governing"]]
    assert ("inspection_needed" in codes(inherited), confirmed["governing_basis"]) == (True, "annual")
    assert inherited["input_hash"] != confirmed["input_hash"]


def test_a_fallback_never_puts_off_the_inspection_that_was_planned_before_the_bad_news():
    def planned(before, *own, cracks=()):
        sibling = like(37.5, *own, inspection={"technique": eye}, crack={"critical_mm": 70})
        case = cases_of(a=like(30, *cracks), b=sibling)["b"]
        plan = evaluate([case], Options(as_of=AS_OF), plan=True)[0]["inspection_plan"]
        return after_plan(before, plan, case.history), date.fromisoformat(plan["fallback_due"] or plan["next_due"])

    eye = {"half_mm": 12, "exponent": 2, "min_length_mm": 5, "blind_share": 0.1}
    clean, cracks = found("no_crack", 2026), [found("crack", 2026)]
    holding, _ = planned(None, clean)
    falling_back, by_interval = planned(holding, clean, cracks=cracks)
    next_night, _ = planned(falling_back, clean, cracks=cracks)
    assert falling_back.fallback_due == next_night.fallback_due == holding.due < by_interval
    assert (falling_back.due, falling_back.decision_due) == (AS_OF, True)
    inspected, by_interval = planned(next_night, clean, clean | {"date": "2026-12-01"}, cracks=cracks)
    assert inspected.fallback_due == by_interval
