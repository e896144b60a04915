"""Screening below HTTP. The bridges are made up."""

import math
import random
from itertools import pairwise

import pytest

from app.assessment.evaluation import evaluate
from app.assessment.inputs.entries import check_entry
from app.assessment.resolving import resolve
from app.assessment.screening.history import traffic_of
from app.assessment.screening.screener import Screener
from app.catalogue import catalogue, with_catalogue
from app.definitions import examples
from app.definitions.errors import InvalidInput, parse
from app.definitions.options import Options
from app.definitions.references import BRIDGE_TYPE, DESIGN_RULES, TRAFFIC_HISTORY, Reference
from app.definitions.screening import BridgeType, DesignRules, TrafficHistory
from app.definitions.structures import Structure
from benchmarks.railway import lm71_moment_knm
from benchmarks.register import rank_correlation
from tests.harness import ROOT

STEEL_TYPES = ("rolled-beam", "plate-girder", "half-through-girder", "truss")
RULES, HISTORY = Reference(DESIGN_RULES, "assumed"), Reference(TRAFFIC_HISTORY, "assumed")
GIRDER = {"type": "plate-girder", "span_m": 14.2, "million_tonnes_per_year": 7, "line_speed_kmh": 120}


def members_of(structure, year_built, own=None):
    return Screener(with_catalogue(own or {})).screen(Structure(**structure), year_built).members


def beta_of(structure, year_built, own=None, **options):
    """Of the bridge's worst detail."""
    cases = [resolve(each, catalogue(), year_built) for each in members_of(structure, year_built, own).values()]
    results = evaluate(cases, Options.model_validate({"as_of": "2027-01-01", **options}), annual=False)
    return min(result["beta"] for result in results)


def rises(values):
    return all(a < b for a, b in pairwise(values))


@pytest.mark.parametrize("seed", range(16))
def test_of_twins_the_older_the_busier_and_the_lower_rated_rank_worse(seed):
    generator = random.Random(seed)
    twin = {
        "type": STEEL_TYPES[seed % 4],
        "span_m": round(math.exp(generator.uniform(math.log(2), math.log(120))), 1),
        "joints": ("riveted", "welded", "bolted")[seed % 3],
        "material": generator.choice(["steel", "wrought_iron"]),
        "rating": generator.uniform(0.6, 1.8) if seed >= 12 else None,
        "million_tonnes_per_year": generator.uniform(0.5, 30),
    }
    changes = {int(period.from_year) for name in (RULES, HISTORY) for period in catalogue()[name].periods}
    years = sorted({generator.randint(1860, 2020), *changes, *(year - 1 for year in changes)})
    assert rises([beta_of(twin, year) for year in years])
    year, tonnage = generator.choice(years), twin["million_tonnes_per_year"]
    assert rises([beta_of(twin | {"million_tonnes_per_year": tonnage * more}, year) for more in (3, 1.05, 1)])
    assert rises([beta_of(twin | {"rating": rating}, year) for rating in (0.7, 1.0, 1.02)])


def test_the_register_of_a_made_up_railway_ranks_much_as_its_true_members_do():
    assert rank_correlation(seed=1, method="form") >= 0.65


@pytest.mark.parametrize(
    ("given", "year_built", "allowable_mpa", "load_factor"),
    [({}, 1894, 77, 0.56), ({}, 1900, 90, 0.56), ({}, 1901, 105, 0.68), ({"material": "wrought_iron"}, 1930, 123, 1)]
    + [({"rating": 0.9, "material": "steel"}, year, 140, 0.9) for year in (1880, 1990)],
)
def test_a_girder_is_fully_used_by_its_rating_or_by_the_load_of_its_year(given, year_built, allowable_mpa, load_factor):
    """Against the section that the moment under load model 71 needs, by statics."""
    detail = members_of(GIRDER | given | {"span_m": 10}, year_built)["girder-midspan"]
    modulus_m3 = load_factor * lm71_moment_knm(10) / (1000 * allowable_mpa * (1 - 0.08))
    line = detail.loading.influence_line.model_copy(update={"sized_by": None, "section_modulus_m3": modulus_m3})
    drawn = detail.model_copy(update={"loading": detail.loading.model_copy(update={"influence_line": line})})
    top, expected = (
        max(resolve(each, catalogue(), year_built).periods[-1].spectrum.ranges_mpa) for each in (detail, drawn)
    )
    assert top == pytest.approx(expected, rel=1e-6)


def test_a_design_without_impact_leaves_out_phi_2():
    rules = examples.DESIGN_RULES | {"periods": [examples.DESIGN_RULES["periods"][0] | {"impact_added": False}]}
    own = {Reference(DESIGN_RULES, "ours"): DesignRules.model_validate(rules)}
    detail = members_of(GIRDER | {"span_m": 9, "design_rules": "ours"}, 1800, own)["girder-midspan"]
    assert 1 / detail.loading.influence_line.sized_by.rating == pytest.approx(1.44 / 2.8 + 0.82, rel=1e-5)


@pytest.mark.parametrize("uncertainty", ["standard", "hot-spot", "imam-base"])
def test_the_scatter_is_wider_than_with_drawings_and_wider_without_a_rating(uncertainty):
    def variance(detail):
        factors = resolve(detail.model_copy(update={"uncertainty": uncertainty}), catalogue()).uncertainty
        return sum(factor.cov**2 for factor in factors.stress_factors.values())

    unrated, rated = (members_of(GIRDER | {"rating": rating}, 1930)["girder-midspan"] for rating in (None, 1))
    assert variance(rated.model_copy(update={"screening_cov": None})) < variance(rated) < variance(unrated)
    assert unrated.model_fields_set.isdisjoint({"uncertainty", "target", "target_beta", "inspection"})


@pytest.mark.parametrize("type_id", STEEL_TYPES)
@pytest.mark.parametrize(("span_m", "year_built", "tracks"), [(1, 1700, 1), (37.3, 1911, 2), (500, 2020, 30)])
def test_every_type_gives_details_that_can_be_evaluated_at_any_span(type_id, span_m, year_built, tracks):
    assert math.isfinite(
        beta_of(GIRDER | {"type": type_id, "span_m": span_m, "tracks": tracks}, year_built, method="form")
    )


def test_the_floor_is_counted_by_panel_and_track_and_its_line_is_shared():
    short, long = (
        members_of(GIRDER | {"type": "half-through-girder", "span_m": m, "tracks": 2}, 1930) for m in (12, 28)
    )
    assert (short["stringer"].count, long["stringer"].count, long["cross-girder"].count) == (16, 40, 20)
    assert short["stringer"].loading == long["stringer"].loading
    assert (short["stringer"].consequence, short["girder-midspan"].consequence) == ("local", "collapse")


def test_a_history_is_scaled_to_today_and_leaves_no_gap():
    periods = [
        examples.TRAFFIC_HISTORY["periods"][0] | {"growth_per_year": 0.01},
        examples.TRAFFIC_HISTORY["periods"][1],
    ]
    traffic = traffic_of(TrafficHistory.model_validate({"periods": periods}), 4)
    assert [(p.from_year, p.to_year, p.million_tonnes_per_year, p.growth_per_year) for p in traffic.periods] == [
        (1700, 1850, 12, 0),
        (1850, 1985, 12, 0.01),
        (1985, None, 4, 0),
    ]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"million_tonnes_per_year": 0}, "says nothing of the past"),
        ({"design_rules": "ours"}, "no design rule 'ours'"),
        ({"traffic_history": "ours"}, "no history model 'ours'"),
    ],
)
def test_a_bridge_that_lacks_something_gets_one_detail_that_has_no_case(change, words):
    screened = Screener(catalogue()).screen(Structure(**GIRDER | change), 1911)
    ((id_, detail),) = screened.details({"girder-midspan"}, {}).items()
    assert id_ == "girder-curtailment"
    with pytest.raises(InvalidInput, match=words):
        resolve(detail, catalogue())


@pytest.mark.parametrize(
    ("model", "entry", "pointer"),
    [
        (BridgeType, {"aliases": ["PG"]}, ""),  # with no members it would pass for out of scope
        (BridgeType, {"based_on": "girder"}, "/based_on"),
        (BridgeType, {"members": [{"id": "a", "kind": "girder", "curve": "en1993-71"}] * 2}, "/members/1/id"),
        (
            DesignRules,
            examples.DESIGN_RULES | {"periods": examples.DESIGN_RULES["periods"] * 2},
            "/periods/1/from_year",
        ),
        (TrafficHistory, {"periods": [{"from_year": 1900, "mix": "none", "tonnage_share": 1}]}, "/periods/0/mix"),
    ],
)
def test_a_faulty_entry_is_refused_at_its_place(model, entry, pointer):
    with pytest.raises(InvalidInput) as raised:
        check_entry(parse(model, entry), catalogue())
    assert raised.value.faults[0].pointer == pointer


def replaced(name, id_, change):
    entry = catalogue()[name].model_dump(exclude_unset=True)
    return {Reference(name.kind, id_): type(catalogue()[name]).model_validate(entry | change(entry))}


def history(change, since=0, until=1970):
    def periods(entry):
        return {"periods": [p | change(p) if since <= p["from_year"] < until else p for p in entry["periods"]]}

    return {}, replaced(HISTORY, "default", periods)


def rules(change):
    return {}, replaced(RULES, "default", lambda entry: {"periods": [p | change(p) for p in entry["periods"]]})


def girder(change):
    return {"type": "ours"}, replaced(Reference(BRIDGE_TYPE, "plate-girder"), "ours", change)


def stresses(factor):
    def scaled(allowed):
        return {material: factor * mpa for material, mpa in allowed.items()}

    def change(entry):
        periods = [p | {"allowable_stress_mpa": scaled(p["allowable_stress_mpa"])} for p in entry["periods"]]
        return {"periods": periods, "rating_allowable_stress_mpa": scaled(entry["rating_allowable_stress_mpa"])}

    return {}, replaced(RULES, "default", change)


WRONG = {
    "The tonnage before 1970 was half as much": history(lambda p: {"tonnage_share": p["tonnage_share"] / 2}),
    "The tonnage before 1970 was three times today's": history(lambda p: {"tonnage_share": 3}),
    "The axles before 1970 were 20 % heavier": history(lambda p: {"load_scale": 1.2}),
    "The trains since 1970 are the heavy mix of EN 1991-2": history(lambda p: {"mix": "en1991-2-heavy"}, 1970, 3000),
    "The trains since 1970 are its light mix": history(lambda p: {"mix": "en1991-2-light"}, 1970, 3000),
    "The tonnage was twice as much in all years": ({"million_tonnes_per_year": 14}, {}),
    "The line speed is 60 km/h": ({"line_speed_kmh": 60}, {}),
    "The design load was 20 % lighter": rules(lambda p: {"load_factor": 0.8 * p["load_factor"]}),
    "The design load was 20 % heavier": rules(lambda p: {"load_factor": 1.2 * p["load_factor"]}),
    "The allowable stress was 20 % higher": stresses(1.2),
    "The member is only 70 % used": stresses(0.7),
    "The permanent load takes 30 % of the stress, not 10 %": girder(
        lambda _: {"permanent_shares": [{"span_m": 0, "share": 0.3}]}
    ),
    "It is of wrought iron": ({"material": "wrought_iron"}, {}),
    "It is bolted": ({"joints": "bolted"}, {}),
    "The further scatter is half as wide": (
        {},
        replaced(RULES, "default", lambda _: {"cov_with_rating": 0.075, "cov_without_rating": 0.125}),
    ),
}


def sensitivity_rows():
    bridges = [(GIRDER, 1911), (GIRDER | {"rating": 1.2}, 1911), (GIRDER, 1965)]
    base = [beta_of(structure, year) for structure, year in bridges]
    yield "β as assumed", base
    for words, (change, own) in WRONG.items():
        yield words, [beta_of(given | change, year, own) - b for (given, year), b in zip(bridges, base, strict=True)]


def test_the_manual_says_how_far_beta_moves_when_an_assumption_is_wrong():
    section = (ROOT / "docs/register.md").read_text().partition("## How far β moves")[2].partition("\n## ")[0]
    rows = [line.strip("| ").split(" | ") for line in section.splitlines() if line.startswith("| ")][1:]
    shown = {words: [float(cell.replace("−", "-")) for cell in cells] for words, *cells in rows}
    assert shown == {words: pytest.approx(values, abs=0.0051) for words, values in sensitivity_rows()}
