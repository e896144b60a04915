import math

import numpy as np
import pytest

from app.definitions.options import today, year_of
from app.web import digits
from tests.harness import axle, bridge, detail, under_traffic

PAGE, ROUTE = "/bridges/b/details/d", "/v1/bridges/b/details/d"
YEAR = year_of(today())


def test_the_charts_show_what_the_api_computes(api, reader):
    trains = [{"train": axle(load) | {"name": name}, "per_day": 60} for name, load in (("light", 150), ("heavy", 250))]
    own = under_traffic({"periods": [{"from_year": 2000, "trains": trains}]})
    api.load(bridge("b", {"d": own | {"inspection": {"rule": "fixed", "interval_years": 2}}}))
    page, plan = reader.open(PAGE), api.ok("POST", f"{ROUTE}/inspection-plans")

    by_year, by_trains = page.chart("β against time"), page.chart("β against future trains")
    years, betas = zip(*by_year["From new"], strict=True)
    timeline = api.ok("POST", f"{ROUTE}/evaluations", {"timeline": {"years": years}})["timeline"]
    assert betas == pytest.approx([point["beta"] for point in timeline], abs=0.01)
    assert {beta for _, beta in by_year["Target 3.7"]} == {3.7}
    for label, name in (("not inspected", "beta_uninspected"), ("inspected every 2.0 years", "beta_rupture")):
        line = by_year[f"From today, {label}"]
        assert len(line) >= 12
        assert line[-1] == pytest.approx((YEAR + 25, plan[name]), abs=0.03)  # three standard errors
        assert by_trains[f"From today, {label}"][-1] == pytest.approx((120 * 365.25 * 25, line[-1][1]))

    assert page.chart("Influence line")["Track 1"] == [(0, 0), (4, 0.25), (10, 0)]
    assert max(mpa for _, mpa in page.chart("A train's stress history")["heavy"]) == 62.5
    assert max(mpa for _, mpa in reader.open(PAGE, train="light").chart("A train's stress history")["light"]) == 37.5
    assert [(row[0], row[-1]) for row in page.rows("Damage by train")] == [
        ("heavy", "82 %"),
        ("light", "18 %"),
    ]  # 5³ : 3³
    assert page.rows("Damage by period") == [["2000 on", "120", "62.5", "100 %"]]
    assert page.rows("What drives the uncertainty")[0][:2] == ["Strength", "100 %"]
    assert page.chart("Detection against interval")["The plan"] == [
        pytest.approx((2, 100 * plan["detection_probability"]))
    ]

    # With a lognormal strength alone the life is lognormal, about the life on the median curve.
    sd_ln = math.sqrt(math.log1p(0.15**2))
    median_years = 2e6 * (100 * math.exp(-(sd_ln**2) / 2)) ** 3 / (60 * 365.25 * (62.5**3 + 37.5**3))
    for years, percent in page.chart("The distribution of the remaining life")["Failure probability"]:
        z = math.log((years + YEAR - 2000) / median_years) / (3 * sd_ln)
        assert percent == pytest.approx(50 * math.erfc(-z / math.sqrt(2)), abs=0.5)
    staged = api.ok("POST", f"{ROUTE}/staged-assessments")
    assert [row[2].split()[0] for row in page.rows("Stages")] == [digits.index(s["value"]) for s in staged["stages"]]


def test_the_s_n_diagram_has_the_eurocodes_limits_and_every_cycle(api, reader):
    spectrum = {"kind": "histogram", "ranges_mpa": [20, 50], "counts": [3, 1]}
    period = {
        "from_year": 1950,
        "cycles_per_day": 400,
        "growth_per_year": 0.01,
        "load_scale": 1.1,
        "spectrum": spectrum,
    }
    renewed = [{"date": "2000-01-01", "finding": "replaced"}]
    own = detail(curve="en1993-71", loading={"kind": "spectra", "periods": [period]}, inspections=renewed)
    api.load(bridge("b", {"d": own}))
    chart = reader.open(PAGE).chart("The spectrum over its S-N curve")
    design = dict(chart["Characteristic curve"])
    assert (design[5e6], design[1e8], design[1e9]) == pytest.approx((0.737 * 71, 0.405 * 71, 0.405 * 71), rel=1e-3)
    assert all(mean > design[cycles] for cycles, mean in chart["Mean curve"])
    cycles = api.ok("POST", f"{ROUTE}/evaluations")["cycles"]
    steps = [(1e4, 55), (cycles / 4, 55), (cycles / 4, 22), (cycles, 22)]
    assert np.array(chart["Spectrum so far"]) == pytest.approx(np.array(steps))


def test_every_kind_of_detail_has_its_page_and_its_place_in_the_report(api, reader):
    def loaded(**period):
        return {"kind": "spectra", "periods": [detail()["loading"]["periods"][0] | period]}

    sure = {"critical_damage": {"distribution": "uniform", "lower": 0.5, "upper": 1}}
    kinds = {
        "no-stress": detail(0),
        "no-traffic": detail(loading=loaded(cycles_per_day=0)),
        "not-built": detail(loading=loaded(from_year=2300)),
        "closed": detail(loading=loaded(to_year=1990)),
        "pascals": detail(2e7),
        "certain": detail(900, curve={"slope": 3, "intercept": 1e12}, uncertainty=sure),
        "limit": detail(30, curve="en1993-71", damage_rule="damage_limit"),
        "random-slope": detail(curve="rdso-joint"),
        "weibull": detail(loading=loaded(spectrum={"kind": "weibull", "scale_mpa": 10, "shape": 1})),
        "critical": detail(inspections=[{"date": "2020-01-01", "finding": "crack", "crack_length_mm": 80}]),
        "repaired": detail(inspections=[{"date": str(today()), "finding": "repaired", "curve": "en1993-71"}]),
        "no-trains": under_traffic({"periods": [{"from_year": 2000, "trains": []}]}),
        "mix": under_traffic("en1991-2-standard"),
    }
    api.load(bridge("b", kinds, year_built=1900), bridge("bare", {}))
    api.evaluate_all()
    for name in kinds:
        page = reader.open(f"/bridges/b/details/{name}")
        assert "β against time" in page.text, name
        assert "None" not in page.text.replace("None is given", ""), name
        assert "With the change" in reader.open(f"/bridges/b/details/{name}/what-if", load_scale=1.1).text
    report = reader.open("/bridges/b/report")
    assert report.ranked() == api.ranked()
    assert all(words in report.text for words in ("Cracked, and urgent", "failure certain", "looks like Pa"))
    assert any("Curve 'en1993-71'" in row[0] and "EN 1993-1-9" in row[1] for row in report.rows("Sources"))
    assert all("nothing is known of it" in reader.open(f"/bridges/bare{rest}").text for rest in ("", "/report"))


def test_a_finding_is_refused_with_its_reason_and_recorded_once(api, reader):
    api.load(bridge("b", {"d": detail()}))
    form = {"form_id": reader.open(PAGE).field("form_id"), "date": "2024-05-14", "finding": "crack", "note": "Made up."}
    for wrong, words in (
        ({}, "Crack length: is required for a crack"),
        ({"crack_length_mm": "long"}, "Crack length:"),
        ({"crack_length_mm": "4", "date": "2999-01-01"}, "lies in the future"),
    ):
        refused = reader.submit(f"{PAGE}/inspections", **form | wrong)
        assert (refused.status, words in refused.text, 'value="Made up."' in refused.source) == (422, True, True)
    for _ in range(2):
        page = reader.submit(f"{PAGE}/inspections", **form, crack_length_mm="4", technique="ultrasonic")
    assert "Recorded: crack found on 2024-05-14" in page.text
    assert page.rows("Findings") == [["2024-05-14", "✕ Crack found", "4", "ultrasonic", "Made up.", "Correct Withdraw"]]
    assert list(page.chart("β against time"))[:1] == ["As if uncracked"]
    assert [item["verdict"] for item in api.all("/v1/ranking")] == ["cracked"]


def test_a_what_if_stands_beside_the_present_result_and_stores_nothing(api, reader):
    api.load(bridge("b", {"d": detail(30)}))
    api.evaluate_all()

    def compared(**fields):
        return {row[0]: row[1:] for row in reader.open(f"{PAGE}/what-if", **fields).rows("Comparison")}

    present, changed = (
        api.ok("POST", f"{ROUTE}/evaluations", {"changes": c}) for c in ({}, {"uncertainty": "standard"})
    )
    rows = compared(uncertainty="standard", interval_years=1.5)
    assert rows["β from new"] == [digits.beta(present), digits.beta(changed)]
    assert rows["Inspection interval"][1] == "547 days"
    rows = compared(load_scale=1.5)
    assert float(rows["β from new"][1]) == pytest.approx(present["beta"], abs=0.02)  # the past stays
    assert float(rows["β in 25 years"][1]) < present["beta_horizon"] - 0.2
    assert (len(api.all(f"{ROUTE}/results")), api.all("/v1/ranking")[0]["stale"]) == (1, False)
