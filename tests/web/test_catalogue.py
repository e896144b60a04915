import pytest

from app.catalogue import catalogue
from app.definitions.entry_kinds import ENTRY_KINDS
from app.definitions.references import CURVE, TECHNIQUE, TRAIN, Reference
from app.definitions.traffic import Traffic
from app.web.catalogue.drawings import drawing_of
from app.web.catalogue.figures import figures_of
from app.web.catalogue.kinds import KINDS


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
