"""Made-up records through HTTP: as a detail's spectrum, fitted, and in a field test."""

import io
import math
import statistics

import numpy as np
import pytest
import rainflow
from scipy import stats

from app.api.shapes import StoredRecord
from app.assessment.loading.residue import as_repeating
from app.definitions.field_tests import FieldTest
from app.definitions.records import RecordOptions
from app.definitions.results import Result
from app.definitions.spectrum_fits import SpectrumFit
from app.files.records.reading import read_record
from tests import trains_oracle as oracle
from tests.harness import PEAK, axle, bridge, detail, refusal, under_traffic

DAYS = 27 * 365.25
THREE_CYCLES = [0, 40, 0, 40, 0, 20, 0]
TRAIN = {"axle_loads_kn": [177] * 6, "axle_positions_m": [0, 2, 4, 11, 13, 15]}


def put(api, id_, samples, **options):
    return api.put(f"/v1/records/{id_}", content="\n".join(map(str, samples)), params={"unit": "mpa", **options})


def measured(spectrum=None, **period):
    spectrum = {"kind": "record", "record_id": "r", **(spectrum or {})}
    return detail(loading={"kind": "spectra", "periods": [{"from_year": 2000, "spectrum": spectrum, **period}]})


def evaluation(api, given):
    return api.post("/v1/evaluations", json={"detail": given, "as_of": "2027-01-01"})


def codes(answer):
    return {warning["code"] for warning in answer["warnings"]}


def test_a_record_is_stored_listed_guarded_and_deleted(api):
    first = put(api, "a%2Fb", THREE_CYCLES, name="Mill Lane", gate_mpa=25)
    assert (first.status_code, first.json()["ranges_mpa"], first.json()["counts"]) == (201, [40], [2])
    assert StoredRecord.model_validate(first.json()).id == "a/b"
    assert api.read("/v1/records/a%2Fb") == first.json()
    (item,) = api.all("/v1/records")
    assert (item["name"], "ranges_mpa" in item) == ("Mill Lane", False)
    assert api.load(records=[first.json()])["unchanged"]["records"] == 1
    assert put(api, "a%2Fb", [0, 9], residue="repeated").json()["counts"] == [1]
    assert (
        api.put("/v1/records/a%2Fb?unit=mpa", content="0\n1", headers={"If-Match": first.headers["ETag"]}).status_code
        == 412
    )
    assert [api.delete("/v1/records/a%2Fb").status_code for _ in range(2)] == [204, 404]


def test_a_refusal_names_the_cell_and_stores_nothing(api):
    (error,) = put(api, "r", ["Gauge", 1, 2, "n.c.", 3]).json()["errors"]
    assert (error["row"], error["column"]) == (4, "Gauge")
    assert "never guessed" in refusal(api.put("/v1/records/r", content="1\n2"))["/unit"]
    assert "gate_mpa" in refusal(put(api, "r", [1, 2], gate=1))["/gate"]
    assert "/modulus_mpa" in refusal(put(api, "r", [1, 2], unit="microstrain", modulus_mpa=210))
    assert "/gate_mpa" in refusal(put(api, "r", [1, 2], gate_mpa="nan"))
    assert api.put("/v1/records/r?unit=mpa", files={"file": b"1\n2"}).status_code == 415
    assert api.all("/v1/records") == []


@pytest.mark.parametrize(
    ("options", "given", "records_per_day"),
    [
        ({"duration_s": 3600}, measured(), 24),
        ({"duration_s": 3600}, measured(trains_per_day=50), 24),
        ({"duration_s": 3600, "passages": 2}, measured(trains_per_day=50), 25),
        ({}, measured({"passages": 5}, trains_per_day=50), 10),
    ],
)
def test_a_records_rate_comes_from_its_duration_or_its_passages(api, options, given, records_per_day):
    put(api, "r", THREE_CYCLES, **options)
    result = evaluation(api, given | {"uncertainty": {}}).json()
    assert result["cycles"] == pytest.approx(3 * records_per_day * DAYS)
    assert result["damage"] == pytest.approx((2 * 40**3 + 20**3) * records_per_day * DAYS / 1e13)
    assert "record_short" in codes(result)


def test_a_rate_is_never_made_up(api):
    put(api, "r", THREE_CYCLES)
    put(api, "dead", [3, 3], duration_s=10)
    for given, field, words in (
        (measured(), "spectrum", "no duration"),
        (measured(cycles_per_day=10), "cycles_per_day", "dilute"),
        (measured({"passages": 2}), "trains_per_day", "required"),
        (measured({"record_id": "dead"}), "spectrum/record_id", "no cycles"),
        (measured({"record_id": "none"}), "spectrum/record_id", "no record"),
    ):
        assert words in refusal(evaluation(api, given))[f"/detail/loading/periods/0/{field}"]


def test_a_new_record_makes_its_users_stale_and_the_old_result_stays_recomputable(api):
    put(api, "r", [0, 40, "NaN", 0], duration_s=600)
    api.load(bridge("a", {"1": measured() | {"uncertainty": "imam-base"}}))
    api.evaluate_all()
    put(api, "r", [0, 40, "NaN", 0], duration_s=600)
    assert (api.read("/v1/ranking")["stale"], api.delete("/v1/records/r").status_code) == (0, 409)
    put(api, "r", THREE_CYCLES, duration_s=600)
    (result,) = api.all("/v1/bridges/a/details/1/results")
    assert result["stale"]
    assert codes(result) >= {"record_dropouts", "factors_on_measured_stress"}
    again = api.ok("POST", "/v1/evaluations", api.read(f"/v1/results/{result['id']}/input"))
    assert again == {name: result[name] for name in Result.model_fields}


@pytest.mark.parametrize("method", ["moments", "damage"])
@pytest.mark.parametrize(("q", "r", "equivalent"), [(2, 6, 0.225), (4, 4, 0.385), (4, 1, 0.581)])
def test_a_fit_recovers_teng_and_zhos_spectra(server, method, q, r, equivalent):
    """Their Table 3. It prints 0.387 for medium traffic, where their eq. 3 gives 0.7 · (1/6)^(1/3) = 0.385."""
    edges = np.linspace(0, 70, 401)  # their limit is 0.7 of the design range, here 100 MPa
    counts = 1e6 * np.diff(stats.beta.cdf(edges / 70, q, r))
    spectrum = {"kind": "histogram", "ranges_mpa": (edges[1:] - 70 / 800).tolist(), "counts": counts.tolist()}
    fit = server.api.ok("POST", "/v1/spectrum-fits", {"spectrum": spectrum, "max_range_mpa": 70, "method": method})
    assert (fit["spectrum"]["q"], fit["spectrum"]["r"]) == pytest.approx((q, r), rel=1e-3)
    assert SpectrumFit.model_validate(fit).fit.equivalent_range_mpa == pytest.approx(100 * equivalent, abs=0.05)
    by_hand = counts @ np.power(spectrum["ranges_mpa"], 3) / (2e6 * 71**3)
    assert (fit["data"]["damage"], fit["fit"]["damage"]) == pytest.approx((by_hand, by_hand), rel=1e-4)


def test_a_poor_fit_says_so_and_a_gate_mends_it(api):
    random = np.random.default_rng(0)
    peaks = np.concatenate([random.uniform(0.5, 4, 5000), 60 * random.beta(4, 3, 100)])
    put(api, "r", np.column_stack([0 * peaks, peaks]).ravel(), duration_s=86_400, residue="repeated")
    request = {"spectrum": {"kind": "record", "record_id": "r"}}
    assert "fit_underrates_damage" in codes(api.ok("POST", "/v1/spectrum-fits", request))
    fit = api.ok("POST", "/v1/spectrum-fits", request | {"gate_mpa": 5})
    assert (fit["cycles_per_day"], fit["damage_ratio"], codes(fit)) == (100, pytest.approx(1, abs=0.03), set())
    assert "/max_range_mpa" in refusal(api.post("/v1/spectrum-fits", json=request | {"max_range_mpa": 30}))
    assert "/spectrum" in refusal(api.post("/v1/spectrum-fits", json=request | {"gate_mpa": 99}))


def passage(ratio):
    line = PEAK["positions_m"], PEAK["stress_mpa_per_kn"]
    return ratio * oracle.stress_at(np.arange(-150, 150, 0.05), *line, *TRAIN.values())


def field_test(api, *measurements):
    request = {
        "influence_line": PEAK,
        "dynamic_factor": 1,
        "measurements": [{"train": TRAIN, **m} for m in measurements],
    }
    return api.post("/v1/field-tests", json=request)


def test_a_field_test_finds_each_passages_ratio_and_gives_a_factor_ready_to_use(api):
    ratios = [0.78, 0.84, 0.75, 0.81]
    together = np.concatenate(list(map(passage, ratios[:3])))
    put(api, "three", 12 + together + np.random.default_rng(0).normal(0, 0.01, together.size), passages=3)
    put(api, "one", passage(ratios[3]))
    answer = field_test(api, {"record_id": "three"}, {"record_id": "one"}).json()
    assert [each.ratio for each in FieldTest.model_validate(answer).passages] == pytest.approx(ratios, abs=1e-3)
    cov = statistics.stdev(ratios) / 0.795
    assert (answer["ratio_mean"], answer["equivalent_ratio"]) == pytest.approx((0.795, 0.7964), abs=1e-3)
    assert answer["stress_factor"]["cov"] == pytest.approx(math.hypot(cov * 1.25**0.5, 0.05), abs=1e-3)
    assert not codes(answer) & {"few_passages", "history_differs", "ratio_implausible"}
    plain, corrected = (
        evaluation(api, under_traffic() | {"uncertainty": u}).json() for u in ("standard", answer["uncertainty"])
    )
    assert corrected["damage"] == pytest.approx(plain["damage"] * answer["ratio_mean"] ** 3)

    assert "pauses" in refusal(field_test(api, {"record_id": "three", "passages": 2}))["/measurements/0/passages"]
    assert "pauses" in refusal(field_test(api, {"record_id": "one", "passages": 9}))["/measurements/0/passages"]
    as_one = field_test(api, {"record_id": "three", "passages": 1}).json()
    assert (as_one["ratio_cov"], as_one["stress_factor"]["cov"]) == (None, 0.1)
    assert codes(as_one) >= {"few_passages", "history_differs"}


REVERSING = [0, 30, -30, 0]


def damage_and_codes(api, spectrum=None):
    """Of one passage."""
    result = evaluation(api, measured(spectrum, trains_per_day=1) | {"uncertainty": {}}).json()
    return result["damage"] * 1e13 / DAYS, {code for code in codes(result) if "residue" in code}


def test_a_record_of_passages_does_the_damage_of_the_same_trains_repeated(api):
    record = put(api, "r", REVERSING, passages=1).json()
    assert (record["residue"], record["ranges_mpa"], record["counts"], codes(record)) == ("repeated", [60], [1], set())
    assert damage_and_codes(api) == (pytest.approx(60**3), set())
    record = put(api, "r", REVERSING).json()
    assert (record["residue"], record["counts"], codes(record)) == ("half_cycles", [1, 0.5], set())
    assert damage_and_codes(api, {"passages": 1}) == (pytest.approx(60**3), {"record_residue_closed"})
    api.load(records=[record | {"passages": 1}])
    assert damage_and_codes(api)[0] == pytest.approx(60**3)


def test_passages_that_meet_an_open_residue_warn_where_it_matters(api):
    halves = (pytest.approx(60**3 / 2 + 30**3), {"record_residue_open"})
    record = put(api, "r", REVERSING, passages=1, residue="half_cycles").json()
    assert (codes(record), damage_and_codes(api)) == ({"record_residue_open"}, halves)
    assert not codes(put(api, "r", REVERSING, residue="half_cycles").json())
    assert damage_and_codes(api, {"passages": 1}) == halves
    assert "record_residue_open" in codes(field_test(api, {"record_id": "r"}).json())

    api.load(bridge("a", {"1": measured(trains_per_day=1)}), records=[record | {"warnings": []}])  # as 0.1.1 stored it
    api.evaluate_all()
    for answer in (api.read("/v1/records/r"), *api.all("/v1/records"), *api.all("/v1/ranking")):
        assert "record_residue_open" in codes(answer)
    assert "residue=repeated" in api.get("/bridges/a/details/1").text

    for samples, passages in (([0.01, 40, -0.02, 0], 1), (REVERSING * 200, 200)):
        assert not codes(put(api, "r", samples, passages=passages, residue="half_cycles").json())


def test_a_field_test_closes_the_residue(api):
    put(api, "r", REVERSING)
    answer = field_test(api, {"record_id": "r", "train": axle(240)}).json()
    assert (answer["ratio_mean"], answer["equivalent_ratio"]) == pytest.approx((1, 1))
    assert codes(answer) == {"few_passages"}


def test_closing_later_is_counting_the_record_repeated_and_no_gap_goes_unwarned():
    random = np.random.default_rng(0)
    for size in [*random.integers(3, 40, 150), 60_000]:
        samples, gate_mpa = random.normal(0, 20, size).round(random.choice([0, 9])), random.choice([0, 5])
        text = "\n".join(map(str, samples)).encode()

        def cubed_sum(cycles):
            return sum(count * size**3 for size, count in cycles if size >= gate_mpa)  # noqa: B023

        record = read_record(io.BytesIO(text), RecordOptions(unit="mpa", gate_mpa=gate_mpa))
        closed, peak = as_repeating(record), samples.argmax()
        right = cubed_sum(rainflow.count_cycles([*samples[peak:], *samples[: peak + 1]]))
        assert cubed_sum(zip(closed.ranges_mpa, closed.counts, strict=True)) == pytest.approx(right, rel=1e-5)
        left_open = as_repeating(record.model_copy(update={"residue_mpa": None}))
        assert left_open.warnings or right <= 1.02 * cubed_sum(zip(record.ranges_mpa, record.counts, strict=True))
