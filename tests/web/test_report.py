import re

import pytest

from tests.harness import axle, bridge, detail, under_traffic
from tests.web.reading import text_of

LONG_ID = "ECM1_123A_span_2_down_side_stringer_to_cross_girder_cleat_top_rivet_row_" * 2
LOG = "train_id,axle_load_kn,spacing_m\n" + "".join(f"t{n},{181.5 + n},0\nt{n},{191.25 + n},2.{n}5\n" for n in range(3))
NUMBER = r"-?\d+(?:\.\d+)?(?:e-?\d+)?"
DESCRIPTIONS = ("evidence", "envelope", "packed_trains")


@pytest.fixture
def network(api):
    """Each kind of input that a report once only named. All are made up."""
    samples = "".join(f"{n / 100},{(n * 37 % 101) * (-1) ** n / 7:.3f}\n" for n in range(60))
    api.put("/v1/records/gauge?unit=mpa&passages=2", content="time_s,stress\n" + samples).raise_for_status()
    api.put("/v1/axle-logs/scale?days=1", content=LOG).raise_for_status()
    api.ok("PUT", "/v1/inspection-techniques/own-eye", {"half_mm": 17.3, "exponent": 2.71})
    api.ok("PUT", "/v1/vehicles/wagon", {"axle_loads_kn": [171.1, 172.2], "spacings_m": [1.11, 5.55, 1.12]})
    api.ok("PUT", "/v1/trains/ore", {"vehicles": [{"vehicle": "wagon", "count": 7}]})
    long_train = {"axle_loads_kn": [140.5 + n for n in range(14)], "axle_positions_m": [n * 2.25 for n in range(14)]}
    periods = [
        {"from_year": 1871, "to_year": 1899, "trains": [{"train": axle(83.3), "per_day": 9}]},
        {"from_year": 1899, "to_year": 1960, "growth_per_year": 0.011, "trains": [{"train": "ore", "per_day": 4.4}]},
        {"from_year": 1960, "axle_log": "scale"},
    ]
    api.ok("PUT", "/v1/traffic/up", {"periods": periods})
    api.ok(
        "PUT", "/v1/traffic/down", {"periods": [{"from_year": 1931, "trains": [{"train": long_train, "per_day": 6.6}]}]}
    )
    line = {"kind": "points", "positions_m": [n * 0.65 for n in range(15)]}
    line["stress_mpa_per_kn"] = [n * (14 - n) / 997 for n in range(15)]
    histogram = {
        "kind": "histogram",
        "ranges_mpa": [10.5 + n for n in range(20)],
        "counts": [900 - 31 * n for n in range(20)],
    }

    def loaded(**period):
        return {"kind": "spectra", "periods": [{"from_year": 1950, **period}]}

    found = [{"date": "2020-03-01", "finding": "no_crack", "technique": "own-eye"}]
    details = {
        LONG_ID: detail(loading=loaded(cycles_per_day=310, spectrum=histogram), inspections=found),
        "measured": detail(loading=loaded(trains_per_day=41, spectrum={"kind": "record", "record_id": "gauge"})),
        "two-tracks": under_traffic(
            "up", influence_line=line, second_track={"traffic": "down", "influence_line": line}, meeting_share=0.13
        )
        | {"inspection": {"technique": "own-eye"}, "curve": "en1993-71", "uncertainty": "standard"},
        "cracked": detail(group="g", inspections=[{"date": "2021-03-01", "finding": "crack", "crack_length_mm": 4.2}]),
        "like": detail(group="g", section_history=[{"from_year": 1990, "stress_scale": 0.83}]),
    }
    api.load(bridge("b", details, year_built=1925, name=LONG_ID))
    api.evaluate_all()


def leaves(value):
    if isinstance(value, dict | list):
        for name, part in value.items() if isinstance(value, dict) else enumerate(value):
            yield from () if name in DESCRIPTIONS else leaves(part)
    elif value is not None and not isinstance(value, bool):
        yield value


def printed(source, number):
    """The text of a part of the appendix, and of those that it refers to."""
    part = re.search(rf'id="{re.escape(number)}">(.*?)</section>', source, re.DOTALL)[1]
    return " ".join([text_of(part), *(printed(source, other) for other in set(re.findall(r'href="#(B\.\d+)', part)))])


@pytest.mark.usefixtures("network")
def test_the_appendix_has_every_figure_of_each_results_input_and_fits_the_paper(api, reader, page):
    inputs = {item["detail_id"]: api.read(f"/v1/results/{item['result_id']}/input") for item in api.all("/v1/ranking")}
    api.ok("PUT", "/v1/inspection-techniques/own-eye", {"half_mm": 99.9, "exponent": 2})  # the report must not follow
    report = reader.open("/bridges/b/report")
    assert (len(inputs), "like_details" in inputs["like"], "99.9" in report.text) == (5, True, False)
    for number, detail_id in enumerate(report.ranked(), 1):
        text = printed(report.source, f"A.{number}")
        numbers = set(map(float, re.findall(NUMBER, text)))
        for value in leaves(inputs[detail_id]):
            if isinstance(value, str):
                assert value.replace("_", " ") in text.replace("_", " "), (detail_id, value)
            else:
                assert float(f"{value:.10g}") in numbers, (detail_id, value)

    body, appendix = report.text.split("Appendix A")
    assert all(
        words in appendix for words in ("Train 'ore'", "Technique 'own-eye'", "183.5; 193.25 2.25", "29.5 | 311")
    )
    assert appendix.count("Half (mm) 17.3") == 1
    assert "no: before the bridge was built 1871 1899" in appendix
    assert ("1871" in body, "1925 to 1960" in body, "Track 2: 1931 on" in body) == (False, True, True)

    structure = {"type": "half-through-girder", "span_m": 12.5, "million_tonnes_per_year": 12}
    api.load(bridge("screened", {}, year_built=1905, structure=structure))  # its stages have words for figures
    for bridge_id in ("b", "screened"):
        page.goto(f"/bridges/{bridge_id}/report")
        for media, width in (("screen", 390), ("print", 688)):  # A4 less its margins
            page.emulate_media(media=media)
            page.set_viewport_size({"width": width, "height": 900})
            assert page.evaluate("document.documentElement.scrollWidth") == width, (bridge_id, media)
    assert "half-through-girder, span 12.5 m, 12 Mt a year" in page.inner_text("main")
