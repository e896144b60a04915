"""What a programme does with its money, and whether its figures are true."""

import itertools
import math
from datetime import date

import numpy as np
import pytest
from scipy import special

from app.assessment.programmes.search.alternatives import Objective, accounts_of, whole_units
from app.assessment.programmes.timing import Series, anniversary, timing_of
from app.catalogue import catalogue
from app.definitions.options import year_of
from app.definitions.references import TECHNIQUE, Reference
from tests.assessment.inspections.plans import found, plan_of, planned
from tests.assessment.programmes.programmes import COSTS, actions_on, member, of_detail, programme, table_for
from tests.made_up import period

WORK = ("renew", "strengthen")
FIRST_DAY = date(2027, 1, 1)
RANGES_MPA = [[80, 45, 22], [75, 38], [72], [42, 33, 70], [36]]
NETWORK = [[member(each) for each in own] for own in RANGES_MPA]
LIKE_FOR_LIKE = {name: cost for name, cost in COSTS.items() if name != "strengthening"}


def codes(made):
    return {warning["code"] for warning in made.answer["warnings"]}


def failures_by_quadrature(range_mpa, new_since, until, inspections):
    """From 2027 or from new, given survival. Life is lognormal, and a crack of 0.15 to 50 mm follows its share."""
    median, scatter = 1e13 / (range_mpa**3 * 300 * 365.25), math.hypot(0.5, 0.3, 3 * 0.2)
    edges = np.linspace(max(new_since, 2027), until, 4001)
    with np.errstate(divide="ignore"):
        failed = special.ndtr(np.log((edges - new_since) / median) / scatter)
    failure_years, missed, blind = (edges[:-1] + edges[1:]) / 2, 1.0, 0.0
    for year, name in inspections:
        technique, used = catalogue()[Reference(TECHNIQUE, name)], (year - new_since) / (failure_years - new_since)
        length = (0.15**-0.5 - np.minimum(used, 1) * (0.15**-0.5 - 50**-0.5)) ** -2
        size = length * (technique.depth_over_length if technique.measures == "depth" else 1)
        detection = technique.max / (1 + (technique.half_mm / size) ** technique.exponent)
        missed = missed * np.where((used < 1) & (length >= technique.min_length_mm), 1 - detection, 1)
        blind = technique.blind_share
    return float((np.diff(failed) * (blind + (1 - blind) * missed)).sum() / (1 - failed[0]))


@pytest.mark.parametrize("budget", [0, 8000, 400_000])
def test_a_separate_quadrature_of_its_dates_gives_its_expected_failures(budget):
    made, total = programme(NETWORK, budget), 0.0
    for number, range_mpa in enumerate(itertools.chain(*RANGES_MPA)):
        looks = [(year_of(each.date), each.technique) for each in actions_on(made, number, "inspect")]
        work = next(iter(actions_on(made, number, *WORK)), None)
        renewed = year_of(work.date) if work else 2037
        own = failures_by_quadrature(range_mpa, 1900, renewed, [each for each in looks if each[0] < renewed])
        if work:
            later = [each for each in looks if each[0] > renewed]
            own += failures_by_quadrature(range_mpa * (work.stress_scale or 1), renewed, 2037, later)
        assert of_detail(made, number)["expected_failures"] == pytest.approx(own, rel=0.1, abs=1e-9)
        total += own
    assert made.answer["expected_failures"] == pytest.approx(total, rel=0.05)


def test_the_expected_cost_of_failures_counts_the_reference_years_after_the_end():
    made = programme([[member(50)]], 0, discount_rate=0.04)
    by_year = np.diff([failures_by_quadrature(50, 1900, 2027 + n + 1e-9, []) for n in range(36)])
    expected = 20e6 * by_year @ 1.04 ** -(np.arange(35) + 0.5)
    assert made.answer["expected_failure_cost"] == made.answer["expected_cost"] == pytest.approx(expected, rel=0.03)


def test_the_expected_repairs_are_the_cracks_that_its_inspections_find():
    made = programme([[member(55)]], [2620] + [0] * 9, costs=COSTS | {"inspection": {"visual-moderate": 120}})
    assert [(each.date, each.action) for each in made.actions] == [(FIRST_DAY, "inspect")]
    with_it = failures_by_quadrature(55, 1900, 2062, [(2027, "visual-moderate")])
    finds = failures_by_quadrature(55, 1900, 2062, []) - with_it
    assert made.answer["expected_repairs_per_year"] == [pytest.approx(30000 * finds, rel=0.05)] + [0] * 9


def test_its_index_is_the_plans_own():
    made = programme([[member(36)]], 3000, costs=COSTS | {"inspection": {"visual-moderate": 120}})
    first, second, *_ = (each.date for each in made.actions)
    assert first == FIRST_DAY
    plan = plan_of(member(36, inspection={"rule": "fixed", "interval_years": second.year - first.year})["detail"])
    own = of_detail(made, 0)
    assert own["beta_with_work"] == pytest.approx(plan["beta_rupture"], abs=0.01)
    assert own["beta_without_work"] == pytest.approx(plan["beta_uninspected"], abs=0.01)


@pytest.mark.parametrize("budget", [6000, 34_000, 200_000])
def test_the_gap_is_true_against_trying_every_programme(budget):
    bridges, more = [[member(58), member(47)]], {"years": 3}
    answer, (_, _, table, _) = programme(bridges, budget, **more).answer, table_for(bridges, budget, **more)
    tried = []
    offered = np.split(
        np.flatnonzero(table.rows["is_offered"]), [table.rows["is_offered"][: table.unit_starts[1]].sum()]
    )
    for rows in map(np.array, itertools.product(*offered)):
        accounts = accounts_of(table, Objective(table.rows["cost"], counts_visits=True), whole_units(table, rows))
        tried.append((float(table.rows["shortfall"][rows].sum()), accounts.scores.sum(), accounts.spend.max()))
    shortfall, cost, _ = min(each for each in tried if each[2] <= budget)
    best = shortfall or cost
    assert answer["gap_of"] == ("shortfall" if shortfall else "expected_cost")
    assert answer[answer["gap_of"]] * (1 - answer["gap"]) <= best * (1 + 1e-6) <= answer[answer["gap_of"]] * (1 + 2e-6)
    assert answer["gap"] <= 0.0051
    assert answer["least_budget_per_year"] == min(peak for shortfall, _, peak in tried if shortfall == 0)


def test_with_too_little_money_it_risks_less_than_the_baselines_and_owns_up_to_the_rest():
    made = programme(NETWORK, 60_000, frontier=True)
    answer, unfunded = made.answer, [each.fields for each in made.details if each.fields["unfunded"]]
    for baseline in answer["baselines"].values():
        assert answer["expected_failure_cost"] < baseline["expected_failure_cost"]
        assert answer["expected_failures"] < baseline["expected_failures"]
    assert answer["baselines"]["worst_first"]["shortfall"] < answer["baselines"]["fixed_interval"]["shortfall"]
    assert answer["baselines"]["fixed_interval"]["spend_per_year"] == [13_700, 0, 0, 0, 0, 0, 13_700, 0, 0, 0]
    assert (answer["holds_targets"], answer["unfunded"]) == (False, len(unfunded))
    assert [each.fields for each in made.details[: len(unfunded)]] == unfunded
    for each in made.details:
        assert each.fields["unfunded"] == ((each.fields["beta_with_work"] or math.inf) < 3.7)
        assert each.fields["unfunded"] == ("for want of money" in each.fields["advice"])
    frontier = {point["budget_per_year"]: point["expected_failure_cost"] for point in answer["frontier"]}
    assert list(frontier.values()) == sorted(frontier.values(), reverse=True)
    assert frontier[60_000] <= answer["expected_failure_cost"]
    assert frontier[0] == pytest.approx(programme(NETWORK, 0).answer["expected_failure_cost"], rel=0.01)


def test_the_least_budget_leaves_nothing_unfunded_and_a_tenth_less_does():
    least = programme(NETWORK, 0).answer["least_budget_per_year"]
    enough = programme(NETWORK, least).answer
    assert (enough["holds_targets"], enough["shortfall"], enough["least_budget_per_year"]) == (True, 0, least)
    assert programme(NETWORK, 0.9 * least).answer["unfunded"] > 0


def test_more_money_never_gives_a_worse_programme_beyond_the_gap():
    answers = [programme(NETWORK[:3], budget).answer for budget in (0, 5000, 55_000, 300_000, 1e6)]
    for less, more in itertools.pairwise(answers):
        measure = less["gap_of"]
        assert more[measure] * (1 - more["gap"]) <= less[measure] * (1 + 1e-9)
    assert answers[-2]["gap_of"] == "expected_cost"


def test_each_year_keeps_to_its_own_budget():
    made = programme([[member(82)]], [0, 0, 0, 40_000, 0, 0, 0, 0, 0, 0])
    assert [(each.date, each.year, each.action) for each in made.actions] == [(date(2030, 1, 1), 4, "renew")]


def test_cracks_come_first_and_the_shortest_life_first_among_them():
    cracks = [member(30, found("crack", "2026-12-01", crack_length_mm=mm)) for mm in (2.5, 15, 10)]
    lives = [planned(each["detail"], *each["inspections"])[0]["remaining_life_years"] for each in cracks]
    assert lives[1] < lives[2] < 1 < lives[0]
    made = programme([[member(65)], *([each] for each in cracks)], 40_000, costs=LIKE_FOR_LIKE)
    assert [each.date for each in actions_on(made, 2, "renew")] == [FIRST_DAY]
    (renewal,), watches = actions_on(made, 1, "renew"), actions_on(made, 1, "inspect")
    assert 2027 < year_of(renewal.date) <= 2027 + lives[0]
    assert {each.year for each in watches} >= set(range(1, renewal.year))
    late = of_detail(made, 3)
    assert (late["unfunded"], late["restrict_traffic"], made.answer["cracks_unfunded"]) == (True, True, 1)
    assert "Restrict the traffic" in late["advice"]
    assert "cracks_unfunded" in codes(made)
    assert not of_detail(made, 1)["restrict_traffic"]


def cracked(range_mpa, length_mm, **more):
    return member(range_mpa, found("crack", "2026-12-01", crack_length_mm=length_mm, **more))


def test_of_cracks_with_no_life_the_worse_goes_first_and_the_other_as_soon_as_there_is_money():
    made = programme([[cracked(45, 25)], [cracked(45, 60)], [member(70)]], 40_000, costs=LIKE_FOR_LIKE)
    assert [[each.year for each in actions_on(made, number, "renew")] for number in (1, 0)] == [[1], [2]]
    assert actions_on(made, 0, "inspect")[0].date == FIRST_DAY
    assert "too late" in actions_on(made, 0, "renew")[0].reason
    assert made.answer["baselines"]["fixed_interval"]["spend_per_year"][1] >= 32_500


def test_a_first_year_with_no_money_left_only_puts_off_the_watching():
    made = programme([[cracked(45, 30)], [member(100)]], 33_000, costs=LIKE_FOR_LIKE)
    assert {each.year for each in actions_on(made, 1, "inspect")} == set(range(2, 11))
    made = programme([[cracked(45, 30)], [cracked(30, 1, cause="other")]], 33_000, costs=LIKE_FOR_LIKE)
    assert actions_on(made, 1)[0].year == 2
    long_lived = of_detail(made, 1)
    assert (long_lived["inspections_unfunded"], long_lived["restrict_traffic"]) == (True, False)
    assert made.answer["cracks_unfunded"] == 0


def test_a_crack_that_outlasts_the_programme_need_only_be_watched():
    made = programme([[cracked(12, 1, cause="other")]], 10_000, years=2)
    assert ([each.action for each in made.actions], made.answer["holds_targets"]) == (["inspect"] * 2, True)


def test_inspections_after_the_end_are_named_where_the_target_rests_on_them():
    made = programme([[member(36, found("no_crack", 2026))]], 0, years=5)
    assert (made.actions, made.answer["holds_targets"]) == ([], True)
    assert "if it is inspected every 6 years after the programme's end" in of_detail(made, 0)["advice"]


def test_the_least_budget_does_not_depend_on_the_cost_of_failure():
    dearer = COSTS | {"failure": {"collapse": 2e8, "local": 1}}
    least = [
        programme([[member(60, count=6)]], 0, costs=each).answer["least_budget_per_year"] for each in (COSTS, dearer)
    ]
    assert least[0] == pytest.approx(least[1], rel=0.01)


def test_a_crack_that_the_model_cannot_explain_is_not_settled_by_a_like_member():
    made = programme([[member(20, found("crack", "2026-12-01", crack_length_mm=40))]], 1e6, costs=LIKE_FOR_LIKE)
    own = of_detail(made, 0)
    assert len(actions_on(made, 0, "renew")) == 1
    assert (own["unresolved"], own["needs_assessment"], own["beta_with_work"]) == (True, True, None)
    assert (own["expected_failures"], "risk_unknown" in codes(made)) == (None, True)


def test_one_crack_among_many_locations_is_renewed_alone_and_lowers_the_others():
    crack = found("crack", "2026-12-01", crack_length_mm=40)
    sound, cracked = (programme([[member(30, *own, count=10)]], 33_000) for own in ([], [crack]))
    first = actions_on(cracked, 0, *WORK)[0]
    assert (first.date, first.locations) == (FIRST_DAY, 1)
    assert (of_detail(cracked, 0)["locations"], cracked.answer["cracks_unfunded"]) == (10, 0)
    assert cracked.answer["expected_failures"] > sound.answer["expected_failures"]


def test_an_arrested_crack_is_watched_every_year():
    made = programme([[member(15, found("arrested_crack", "2026-06-01", crack_length_mm=5))]], 5000)
    assert [each.year for each in made.actions] == list(range(1, 11))
    assert (
        programme([[member(15, found("arrested_crack", "2026-06-01", crack_length_mm=5))]], 0).answer["unfunded"] == 1
    )


def test_locations_are_renewed_over_several_years():
    made = programme([[member(60, count=12)]], 140_000, costs=LIKE_FOR_LIKE)
    renewals = actions_on(made, 0, "renew")
    assert sum(each.locations for each in renewals) == 12
    assert len(renewals) >= 3
    assert all(each.cost == 30000 * each.locations for each in renewals)


@pytest.mark.parametrize(
    ("unsettled", "says"),
    [
        (member(100), "contradicts its model"),
        (member(40, uncertainty={}, curve={"slope": 3, "intercept": 1e13}), "unknown"),
        (member(20, found("crack", 2020, crack_length_mm=9), found("replaced", 2021)), "contradicts its model"),
    ],
)
def test_a_detail_that_must_be_assessed_is_inspected_at_once_and_spoils_nothing_else(unsettled, says):
    made = programme([[member(45)], [unsettled]], 500_000)
    first = made.details[0]
    assert (first.detail_pk, made.answer["unresolved"], made.answer["unfunded"]) == (1, 1, 0)
    assert (made.answer["holds_targets"], made.answer["shortfall"]) == (False, 0)
    assert (first.fields["restrict_traffic"], first.fields["needs_assessment"]) == (True, True)
    assert says in first.fields["advice"]
    assert first.fields["beta_with_work"] is None
    assert ("risk_unknown" in codes(made)) == (first.fields["verdict"] == "unknown")
    assert {each.action for each in actions_on(made, 1)} == {"inspect"}
    assert {each.year for each in actions_on(made, 1)} == set(range(1, 11))
    assert actions_on(made, 1)[0].date == FIRST_DAY
    starved = programme([[member(45)], [unsettled]], [2620] + [0] * 9)
    assert [each.detail_pk for each in starved.actions] == [1]
    assert (of_detail(starved, 1)["inspections_unfunded"], starved.answer["inspections_unfunded"]) == (True, 1)


def test_the_survival_of_a_contradicted_detail_earns_no_credit():
    from_new = special.ndtr(math.log(137 * 100**3 * 300 * 365.25 / 1e13) / math.hypot(0.5, 0.3, 0.6))
    for findings in ([], [found("no_crack", 2026)]):
        assert programme([[member(100, *findings)]], 0).answer["expected_failures"] == pytest.approx(from_new, rel=0.02)


def test_a_detail_that_only_strengthening_holds():
    heavy = {"kind": "spectra", "periods": [period(30, to_year=2020), period(130, from_year=2020)]}
    bridges = [[member(0, loading=heavy)]]
    without = programme(bridges, 1e6, costs=LIKE_FOR_LIKE)
    assert (without.answer["unresolved"], without.answer["unfunded"]) == (1, 0)
    assert "It would hold after a strengthening with a stress_scale of 0." in of_detail(without, 0)["advice"]
    scale = float(of_detail(without, 0)["advice"].split("stress_scale of ")[1].partition(":")[0])
    made = programme(bridges, 1e6, costs=COSTS | {"strengthening": [{"stress_scale": scale, "cost": 50000}]})
    assert made.answer["holds_targets"]
    assert [each.stress_scale for each in actions_on(made, 0, *WORK)] == [scale]


def test_no_interval_is_longer_than_the_detail_allows():
    made = programme([[member(45, inspection={"max_interval_years": 2})]], 10_000)
    assert max(np.diff([each.year for each in made.actions])) <= 2


def test_an_annual_target_counts_only_while_survival_is_seen():
    target, clean = {"basis": "annual", "beta": 2.8}, found("no_crack", 2026)
    seen, unseen = (of_detail(programme([[member(60, *own, target=target)]], 3000), 0) for own in ([clean], []))
    assert (seen["target_basis"], seen["target_beta"], seen["unfunded"]) == ("annual", 2.8, False)
    assert (unseen["target_basis"], unseen["target_beta"], unseen["unfunded"]) == ("from_new", 3.7, True)
    assert of_detail(programme([[member(60, clean, target=target)]], 0), 0)["unfunded"]


def test_planned_work_earns_no_credit_and_a_section_that_rusts_away_fails():
    step = {"section_history": [{"from_year": 2028, "stress_scale": 0.3, "planned": True}]}
    plain, planned_for = (programme([[member(50, **own)]], 0).answer for own in ({}, step))
    assert planned_for["expected_failures"] == pytest.approx(plain["expected_failures"], rel=0.02)
    rusting = member(2, corrosion={"from_year": 2020, "loss_share": 0.4, "measured_year": 2026})
    assert programme([[rusting]], 20_000).answer["expected_failures"] == pytest.approx(1, abs=0.01)


def test_a_time_limit_is_owned_up_to():
    made = programme(NETWORK, 60_000, time_limit_seconds=1e-9)
    assert made.answer["time_limit_reached"]
    assert "time_limit_reached" in codes(made)
    assert (
        made.answer["shortfall"] * (1 - made.answer["gap"])
        <= programme(NETWORK, 60_000, frontier=True).answer["shortfall"]
    )


def test_shorter_intervals_fall_on_the_dates_of_longer_ones():
    leap_day, timing = date(2028, 2, 29), timing_of(2)
    dates = [set(timing.dates(Series(1 / n, 0), leap_day)) for n in (1, 2, 4, 8, 16, 48)]
    assert all(fewer < more for fewer, more in itertools.pairwise(dates))
    assert sorted(dates[0]) == [(0, leap_day), (1, anniversary(leap_day, 1))] == [(0, leap_day), (1, date(2029, 3, 1))]
