import pytest

from app.catalogue import catalogue
from app.definitions.entry_kinds import ENTRY_KINDS
from app.definitions.references import CURVE, TECHNIQUE, TRAIN, Reference
from app.definitions.traffic import Traffic
from app.web.catalogue.drawings import drawing_of
from app.web.catalogue.figures import figures_of
from app.web.catalogue.kinds import KINDS
from app.web.declared.entries import entry_form
from app.web.pages.catalogue import as_entry
from tests.harness import bridge, detail, under_traffic


def drawn(entry):
    entry = catalogue()[entry] if isinstance(entry, Reference) else entry
    return {series.label: series.points for series in drawing_of(entry, catalogue()).series}


def test_every_kind_has_its_pages_and_every_entry_can_be_shown():
    assert KINDS.keys() == {kind.name for kind in ENTRY_KINDS.values() if kind.example}
    for entry in catalogue().values():
        assert figures_of(entry, catalogue()).summary
        if chart := drawing_of(entry, catalogue()):
            assert chart.table()[1]


def test_a_curve_is_drawn_through_the_corners_of_its_standard():
    design = dict(drawn(Reference(CURVE, "en1993-71"))["Characteristic curve"])
    assert [design[cycles] for cycles in (5e6, 1e8, 1e9)] == pytest.approx([52.3, 28.7, 28.7], abs=0.05)


def test_detection_is_drawn_with_its_shortest_length_and_its_blind_share():
    (points,) = drawn(Reference(TECHNIQUE, "visual-easy")).values()
    assert points[:2] == [(2.5, 0), (5, 0)]
    assert points[-1] == pytest.approx((1000, 0.98 * (1 - 1 / (1 + (1000 / 15.78) ** 1.079))))


def test_a_train_is_drawn_axle_by_axle():
    (points,) = drawn(Reference(TRAIN, "en1991-2-lm71")).values()
    assert [point for point in points if point[1]] == [(0, 250), (1.6, 250), (3.2, 250), (4.8, 250)]


def test_a_traffic_shows_its_growth_and_the_years_without_trains():
    mix = {"mix": "en1991-2-standard", "million_tonnes_per_year": 5}
    periods = [mix | {"from_year": 1950, "to_year": 1960, "growth_per_year": 0.02}, mix | {"from_year": 1970}]
    traffic = Traffic.model_validate({"periods": periods})
    (points,) = drawn(traffic).values()
    assert [y for x, y in points if x in (1950, 1960, 1970)] == pytest.approx([5, 5 * 1.02**10, 0, 0, 5])
    assert figures_of(traffic, catalogue()).facts == [("No train runs", "before 1950, and from 1960 to 1970")]


def test_the_lists_give_sources_and_can_be_searched_and_paged(api, reader):
    api.ok("PUT", "/v1/vehicles/a%2F%3Cb%3E", {"name": "100% ore", "axle_loads_kn": [250], "spacings_m": [1, 1]})
    assert "232 in the catalogue, and 1 of your own" in reader.open("/catalogue").text
    first = reader.open("/catalogue/vehicles")
    assert "233 entries" in first.text
    assert "Seen in one public source" in first.text
    second = reader.open(first.link("Next page"))
    assert "a/<b>" not in second.text
    assert reader.open(second.link("Previous page")).text == first.text
    found = reader.open("/catalogue/vehicles", search="0% O")
    assert "1 entry" in found.text
    assert reader.open(found.link("a/&lt;b&gt;")).chart("Axles") == {"Axle": [(1, 0), (1, 250), (1, 0)]}
    assert [reader.get(path).status_code for path in ("/catalogue/nothing", "/catalogue/curves/none")] == [404, 404]


def test_a_form_that_is_sent_untouched_changes_no_entry():
    for name, entry in catalogue().items():
        stored, kind = entry.model_dump(mode="json", exclude_unset=True), entry_form(name.kind, is_new=False)
        assert kind(kind(None, stored).texts(), stored).parsed(type(entry)) == entry, name


@pytest.mark.parametrize("kind", KINDS.values(), ids=lambda kind: kind.path)
def test_an_entry_of_each_kind_can_be_typed_in_copied_and_deleted(api, reader, kind):
    example = ENTRY_KINDS[kind.name].example
    if kind.name == TRAIN:  # its example has a vehicle in place, which a form only keeps
        example = example | {"vehicles": example["vehicles"][:1]}
    typed = entry_form(kind.name, is_new=False)(None, example).texts()
    page = reader.fill(reader.open(f"/catalogue/new/{kind.path}"), typed, id="a/b")
    assert page.status == 200, page.text
    model, stored = ENTRY_KINDS[kind.name].model, api.read(f"/v1/{kind.path}/a%2Fb")
    assert as_entry(kind.name, stored) == model.model_validate(example)
    assert reader.fill(reader.open(page.link("Copy")), id="a/b").marked() == ["id"]
    assert "Deleted: a/b" in reader.fill(reader.open(page.link("Delete"))).text


def test_a_changed_copy_does_not_claim_the_originals_source_and_one_in_use_names_its_users(api, reader):
    form = reader.open(reader.open("/catalogue/targets/bruehwiler-kunz").link("Copy and edit"))
    assert reader.fill(form, id="ours", beta="11").marked() == ["beta"]
    page = reader.fill(form, id="ours", beta="4,2")
    assert "How sure it is A copy, whose figures may have been changed." in page.text
    api.load(bridge("b", {"named": detail(target="ours")}))
    shown = reader.fill(reader.open("/catalogue/defaults"), {"target": "ours", "inspection-max_interval_years": "4"})
    assert api.read("/v1/defaults") == {"target": "ours", "inspection": {"max_interval_years": 4}}
    assert "β 4.2, from new" in shown.text
    refusal = reader.open(page.link("Delete")).text
    assert "The default target" in refusal
    assert "named on b" in refusal

    editing = reader.open(page.link("Edit"))
    api.ok("PUT", "/v1/targets/ours", api.read("/v1/targets/ours") | {"basis": "annual"})
    overtaken = reader.fill(editing, beta="4.4")
    assert overtaken.status == 409
    reader.fill(overtaken)
    assert api.read("/v1/targets/ours").items() >= {"basis": "annual", "beta": 4.4}.items()
    assert reader.get("/catalogue/targets/bruehwiler-kunz/edit").status_code == 409


def test_another_category_in_a_copy_is_not_stored_with_the_old_strength_unasked(api, reader):
    form = reader.open("/catalogue/new/curves", copy_of="en1993-112")
    refused = reader.fill(form, id="ours", characteristic_strength_mpa="56")
    assert refused.marked() == ["characteristic_strength_mpa"]
    assert "multiply the strength by 0.5 too" in refused.text
    assert reader.fill(refused, {"strength_mpa-median": "76.1"}).status == 200
    assert reader.fill(refused, id="checks", only_for_checks="true").status == 200
    assert api.read("/v1/curves/checks")["strength_mpa"] == api.read("/v1/curves/en1993-112")["strength_mpa"]


def test_a_traffic_is_put_on_a_route_as_it_was_shown(api, reader):
    structure = {"type": "rolled-beam", "span_m": 6, "million_tonnes_per_year": 3}
    api.load(
        bridge("screened", {}, route="north", year_built=1930, structure=structure),
        bridge("own", {"trains": under_traffic(), "spectra": detail()}, route="north", year_built=1960),
        bridge("other", {}, route="south", year_built=1930, structure=structure),
    )
    api.ok("PUT", "/v1/traffic/ours", {"periods": [{"from_year": 1950, "to_year": 2000, "mix": "en1991-2-light"}]})
    page = reader.open("/catalogue/traffic/ours/route", route="north")
    assert "No train runs from 2000 on. Those years do no damage." in page.text
    assert "Bridges that are older than this traffic: 1." in page.text
    api.load(bridge("late", {}, route="north", year_built=1990, structure=structure))
    page = reader.fill(page, form="confirm")
    assert page.status == 409
    assert "girder-midspan on screened" in reader.fill(page, form="confirm").text
    assert api.read("/v1/bridges/screened")["structure"] == {"type": "rolled-beam", "span_m": 6, "traffic": "ours"}
    assert api.read("/v1/bridges/own/details/trains")["loading"]["traffic"] == "ours"
    assert api.read("/v1/bridges/other")["structure"] == structure


def test_a_bridge_type_in_use_names_its_bridges(api, reader):
    api.ok("PUT", "/v1/bridge-types/ours", {"based_on": "masonry", "aliases": ["M"]})
    api.load(bridge("arch", {}, structure={"type": "m"}))
    assert "in use by the bridges 'arch'" in reader.fill(reader.open("/catalogue/bridge-types/ours/delete")).text


@pytest.mark.parametrize(
    ("path", "entry"),
    [
        ("curves", {"slope": 0.1, "intercept": 1e100, "knee_cycles": 1, "cutoff_cycles": 1}),
        ("curves", {"slope": {"distribution": "normal", "mean": 3, "sd": 30}, "strength_mpa": 1e-300}),
        ("traffic", {"periods": [{"from_year": 0, "growth_per_year": 0.5, "mix": "en1991-2-light"}]}),
        ("traffic", {"periods": [{"from_year": 19_000, "trains": []}]}),
        ("traffic", {"trains": []}),
        ("inspection-techniques", {"half_mm": 1000, "exponent": 100, "min_length_mm": 1e5, "blind_share": 1}),
        ("uncertainty-presets", {}),
    ],
)
def test_an_extreme_entry_still_has_its_page(api, reader, path, entry):
    api.ok("PUT", f"/v1/{path}/odd", entry)
    assert "Your own" in reader.open(f"/catalogue/{path}/odd").text
