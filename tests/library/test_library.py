"""The library gives the service's figures, to the last digit."""

import doctest
import json
from datetime import date

import numpy as np
import pandas as pd
import pytest
import rainflow

import spanlife
from benchmarks import railway
from tests.harness import ROOT, bridge, detail

DAY = "2026-06-01"
CRACK = {"date": "2026-01-05", "finding": "crack", "crack_length_mm": 8.0}
CLEAN = {"date": "2024-05-01", "finding": "no_crack", "technique": "visual-easy"}
OWN = {"curves": [{"id": "own", "slope": 3, "intercept": {"distribution": "lognormal", "mean": 2e12, "cov": 0.4}}]}
ON_SCHEDULE = ("interval_days", "holds_target", "beta_rupture", "decision_due")
TABLE = """bridge_id,detail_id,curve,from_year,range_mpa,cycles_per_day
b,1,en1993-71,1950,20.5,300
b,2,en1993-71,1950,30,300
"""


def test_the_manuals_examples_give_what_is_shown():
    outcome = doctest.testfile(str(ROOT / "docs/library.md"), module_relative=False, encoding="utf-8")
    assert outcome.attempted > 10
    assert outcome.failed == 0


@pytest.mark.parametrize("options", [{}, {"method": "form", "timeline": {"years": [2050]}}, {"inspections": [CRACK]}])
def test_a_result_and_a_plan_are_the_services(api, options):
    request = {"detail": detail(30), "as_of": DAY, "year_built": 1890, "inspections": [CLEAN]} | options
    assert spanlife.evaluate(**request).model_dump(mode="json") == api.ok("POST", "/v1/evaluations", request)
    request["compare_techniques"] = ["ultrasonic"]
    plan = spanlife.plan_inspections(**request)
    assert plan.model_dump(mode="json") == api.ok("POST", "/v1/inspection-plans", request)


@pytest.mark.filterwarnings("ignore::spanlife.FileWarning")
def test_a_ranking_is_the_services(api):
    network = OWN | railway.network(12, seed=1)
    network["bridges"] += [
        bridge("cracked", {"a": detail(5, inspections=[CRACK]), "b": detail(25, curve="own", name="B")}),
        {"id": "listed", "year_built": 1930, "structure": {"type": "plate-girder", "span_m": 12}},
    ]
    api.ok("POST", "/v1/imports", network)
    api.evaluate_all()
    for order_by in ("beta_governing", "remaining_life"):
        rows, served = spanlife.rank(network, order_by=order_by), api.all("/v1/ranking", order_by=order_by)
        assert [row["verdict"] for row in rows[:2]] == ["cracked", "unknown"]
        assert rows == [{name: item[name] for name in rows[0]} for item in served]
    due = {(item["bridge_id"], item["detail_id"]): item for item in api.all("/v1/inspection-schedule")}
    for row in spanlife.rank(network, plan_inspections=True):
        item = due[row["bridge_id"], row["detail_id"]]
        assert (row["overdue_since"] or row["next_due"]) == item["next_due"]
        assert [row[name] for name in ON_SCHEDULE] == [item[name] for name in ON_SCHEDULE]


def test_a_model_keeps_its_findings():
    network = {"bridges": [bridge("b", {"d": detail(5, inspections=[CRACK])})]}
    rows = spanlife.rank(spanlife.Network.model_validate(network), as_of=DAY)
    assert rows == spanlife.rank(network, as_of=DAY)
    assert rows[0]["verdict"] == "cracked"


def test_models_arrays_and_dates_give_what_plain_json_gives():
    def with_spectrum(ranges_mpa, year):
        spectrum = {"kind": "histogram", "ranges_mpa": ranges_mpa, "counts": (3, 1)}
        period = {"from_year": year, "cycles_per_day": 300, "spectrum": spectrum}
        return {"curve": "en1993-71", "loading": {"kind": "spectra", "periods": [period]}}

    plain = json.loads(json.dumps(with_spectrum([20, 40], 1950)))
    expected = spanlife.evaluate(plain, as_of=DAY, inspections=[CLEAN])
    for given, day in [
        (with_spectrum(np.array([20, 40]), np.int64(1950)), date(2026, 6, 1)),
        (with_spectrum(pd.Series([20.0, 40.0]), np.float32(1950)), pd.Timestamp(DAY)),
        (spanlife.Detail.model_validate(plain), np.datetime64(DAY, "ns")),
    ]:
        assert spanlife.evaluate(given, as_of=day, inspections=[spanlife.Finding(**CLEAN)]) == expected


def test_entries_and_defaults_of_a_network_apply():
    network = OWN | {
        "defaults": {"target": "jcss-normal-cost-large"},
        "bridges": [bridge("b", {"d": detail(curve="own")})],
    }
    result, (row,) = spanlife.evaluate(detail(curve="own"), entries=network), spanlife.rank(network)
    assert (result.beta, result.target_beta) == (row["beta"], row["target_beta"])
    assert result.target_beta != 3.7


def test_a_path_and_a_data_frame_give_the_same_rows(tmp_path):
    (path := tmp_path / "network.csv").write_text(TABLE)
    rows = spanlife.rank(path)
    assert list(pd.DataFrame(rows).detail_id) == ["2", "1"]
    assert spanlife.rank(str(path)) == spanlife.rank(pd.read_csv(path)) == rows
    assert spanlife.rank(pd.read_csv(path).set_index(["bridge_id", "detail_id"])) == rows


def test_what_is_passed_over_is_told(tmp_path):
    (path := tmp_path / "network.csv").write_text(TABLE.replace("\n", ",painter\n"))
    with pytest.warns(spanlife.FileWarning, match="painter"):
        spanlife.rank(path)
    with pytest.warns(spanlife.FileWarning, match="no details.*'bare'"):
        assert spanlife.rank({"bridges": [{"id": "bare"}]}) == []


@pytest.mark.parametrize(
    ("call", "told"),
    [
        (lambda: spanlife.evaluate(detail(float("nan"))), "/detail/loading/periods/0/spectrum/range_mpa: .*finite"),
        (lambda: spanlife.evaluate(detail(), horizon=5), "Did you mean 'horizon_years'"),
        (lambda: spanlife.evaluate(detail(), as_of=pd.NaT), "/as_of: must be a date"),
        (lambda: spanlife.evaluate(detail(curve="own")), "/detail/curve"),
        (lambda: spanlife.evaluate(detail(), entries={"curves": [{"id": "c"}]}), "/entries/curves/0"),
        (lambda: spanlife.rank({"bridges": []}, order_by="name"), "/order_by"),
        (lambda: spanlife.count_cycles([[0, 1], [2, 3]]), r"shape \(2, 2\)"),
        (lambda: spanlife.count_cycles(["high", "low"]), "numbers only"),
        (lambda: spanlife.count_cycles([1]), "1 of the 2 samples"),
    ],
)
def test_bad_input_names_its_place(call, told):
    with pytest.raises(spanlife.InvalidInput, match=told):
        call()


def test_a_count_is_the_services_and_a_peers(api, tmp_path):
    stress_mpa = np.random.default_rng(1).normal(0, 10, 3000).round(3)
    record = spanlife.count_cycles(pd.Series(stress_mpa))
    peers = rainflow.count_cycles(stress_mpa, ndigits=6)
    assert list(zip(record.ranges_mpa, record.counts, strict=True)) == peers

    stress_mpa[100:110] = np.nan
    (path := tmp_path / "gauge.csv").write_text("\n".join(["stress_mpa", *map(str, stress_mpa)]))
    served = api.put("/v1/records/r", params={"unit": "mpa", "gate_mpa": 2}, content=path.read_bytes()).json()
    for own in (spanlife.count_cycles(stress_mpa, gate_mpa=2), spanlife.read_record(path, unit="mpa", gate_mpa=2)):
        assert (own.ranges_mpa, own.counts, own.missing_samples) == (served["ranges_mpa"], served["counts"], 10)
        assert [each.code for each in own.warnings] == [each["code"] for each in served["warnings"]] != []


def test_a_detail_may_come_as_it_is_listed_and_its_crack_counts():
    network = {"bridges": [bridge("a", {"1": detail(5, inspections=[CRACK])})]}
    listed = network["bridges"][0]["details"][0]
    expected = spanlife.evaluate(detail(5), inspections=[CRACK], as_of=DAY)
    assert expected.verdict == "cracked"
    for given in (listed, listed | {"bridge_id": "a"}, spanlife.Network.model_validate(network).bridges[0].details[0]):
        assert spanlife.evaluate(given, as_of=DAY) == expected
    assert spanlife.plan_inspections(listed, as_of=DAY) == spanlife.plan_inspections(detail(5), [CRACK], as_of=DAY)
    with pytest.raises(spanlife.InvalidInput, match="one place"):
        spanlife.evaluate(listed, inspections=[CLEAN])


@pytest.mark.parametrize("ids", [{}, {"external_id": "R-1"}])
def test_a_repeated_finding_counts_once_as_in_an_import(ids):
    half = {"date": "2024-06-01", "finding": "replaced", "locations": 5} | ids

    def ranked(*findings):
        return spanlife.rank({"bridges": [bridge("a", {"1": detail(27, count=10, inspections=findings)})]}, as_of=DAY)

    assert ranked(half, half) == ranked(half)
    assert ranked(half, half | {"date": "2024-06-02", "external_id": "R-2"})[0]["beta"] > ranked(half)[0]["beta"]
