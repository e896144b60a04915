"""Series of made-up records, against the sum of their counts."""

import json
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from datetime import datetime, timedelta

import numpy as np
import pytest
import rainflow

from app.assessment.loading.series import series_of, share_of
from app.definitions.errors import InvalidInput
from app.definitions.record_series import StoredRecordSeries
from app.definitions.records import Record
from app.files.evaluating import evaluate_file
from app.store import record_series
from tests.api.test_records import codes, evaluation
from tests.harness import bridge, command, detail, refusal

MONDAY = datetime.fromisoformat("2026-03-02")
SERIES = "/v1/record-series/girder"


def stresses(day, scale=1.0):
    """A sample every ten minutes, from midnight to midnight."""
    return (scale * np.random.default_rng(day).uniform(0, 60, 145)).round(1).tolist()


def file_of(day, samples):
    start = MONDAY + timedelta(days=day)
    return "Time,A\n" + "".join(f"{start + timedelta(minutes=10 * n)},{v}\n" for n, v in enumerate(samples))


def put(api, day, samples=None, id_=None, **options):
    options = {"unit": "mpa", "series": "girder"} | options
    data = file_of(day, samples or stresses(day))
    return api.put(f"/v1/records/{id_ or f'day-{day}'}", content=data, params={k: v for k, v in options.items() if v})


def put_days(api, count, **options):
    for day in range(count):
        put(api, day, **options).raise_for_status()


def under(spectrum, **period):
    return detail(loading={"kind": "spectra", "periods": [{"from_year": 1950, "spectrum": spectrum, **period}]})


def monitored(period=None, **spectrum):
    return under({"kind": "record", "series": "girder", **spectrum}, **(period or {}))


def summed(histories):
    counts = Counter()
    for history in histories:
        counts.update(dict(rainflow.count_cycles(history)))
    return {"kind": "histogram", "ranges_mpa": list(counts), "counts": list(counts.values())}, counts.total()


def closed(history):
    at = int(np.argmax(history))
    return [*history[at:], *history[: at + 1]]


def same_figures(answer, expected):
    return all(
        answer[name] == pytest.approx(expected[name], rel=1e-9) for name in ("beta", "cycles", "equivalent_range_mpa")
    )


def test_a_week_is_the_sum_of_its_days(api):
    put_days(api, 6)
    assert codes(evaluation(api, monitored()).json()) >= {"record_short"}
    assert codes(api.read(SERIES)) == {"record_short"}
    put(api, 6)
    answer = evaluation(api, monitored()).json()
    histogram, cycles = summed(map(stresses, range(7)))
    expected = evaluation(api, under(histogram, cycles_per_day=cycles / 7)).json()
    assert same_figures(answer, expected)
    assert codes(answer) == codes(expected)

    series = StoredRecordSeries.model_validate(api.read(SERIES))
    assert (series.days, series.record_count, series.started_at, series.warnings) == (7, 7, MONDAY, [])
    for day, record in enumerate(series.records):
        cubed = sum(count * size**3 for size, count in rainflow.count_cycles(stresses(day)))
        assert (record.id, record.days, record.cubed_sum_per_day) == (f"day-{day}", 1, pytest.approx(cubed))
    assert [item["id"] for item in api.all("/v1/record-series")] == ["girder"]
    assert "girder" in api.get("/v1/record-series?format=csv").text
    assert (
        api.ok("POST", "/v1/spectrum-fits", {"spectrum": {"kind": "record", "series": "girder"}})["data"]["cycles"]
        == cycles
    )


@pytest.mark.parametrize(("of_each", "of_all"), [(30, None), (None, 90)])
def test_passages_are_summed_and_close_each_residue(api, of_each, of_all):
    put_days(api, 3, passages=of_each)
    answer = evaluation(api, monitored({"trains_per_day": 12}, passages=of_all)).json()
    histogram, cycles = summed(closed(stresses(day)) for day in range(3))
    assert same_figures(answer, evaluation(api, under(histogram, cycles_per_day=cycles / 90 * 12)).json())
    assert "record_short" not in codes(answer)
    assert "record_short" in codes(evaluation(api, monitored({"trains_per_day": 30}, passages=of_all)).json())


def test_what_would_count_twice_or_cannot_be_summed_is_refused(api):
    put_days(api, 2)
    before = api.read(SERIES)
    untimed = {"content": "0\n40\n0", "params": {"unit": "mpa", "series": "girder"}}
    for response, words in (
        (put(api, 0, id_="again"), "same column of the same file"),
        (put(api, 0, id_="again", sample_rate_hz=1, gate_mpa=5), "same column of the same file"),
        (put(api, 1.9, stresses(5), id_="late"), "overlap: 'day-1' runs from 2026-03-03 00:00:00"),
        (put(api, 0.5, stresses(5), id_="day-1"), "overlap"),
        (api.put("/v1/records/untimed", **untimed), "'untimed' has neither"),
    ):
        assert (response.status_code, words in response.text) == (409, True), response.text
    assert (api.read(SERIES), len(api.all("/v1/records"))) == (before, 2)
    assert put(api, 0).status_code == 200
    assert put(api, 0, id_="again", series="other").status_code == 201
    assert put(api, 2, stresses(0)).status_code == 201
    assert "there is no record series 'girdr'" in refusal(evaluation(api, monitored(series="girdr"))).popitem()[1]


def test_of_overlapping_records_sent_at_once_one_gets_in(api):
    def send(number):
        if number % 2:
            return put(api, number / 100, stresses(number), id_=f"r{number}").status_code
        record = counted(f"r{number}", [30], [5], started_at="2026-03-02T12:00", ended_at="2026-03-02T18:00")
        return api.post("/v1/imports", json={"bridges": [], "records": [record]}).status_code

    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(send, range(6))).count(409) == 5
    assert len(api.all("/v1/records")) == api.read(SERIES)["record_count"] == 1


def test_a_dead_gauge_and_a_spike_reach_the_result(api):
    put_days(api, 7)
    clean = evaluation(api, monitored()).json()
    spiked = stresses(3)
    spiked[70] = 900
    put(api, 3, spiked)
    answer = evaluation(api, monitored()).json()
    said = {warning["code"]: warning["message"] for warning in answer["warnings"]}
    assert all("'day-3'" in said[code] for code in ("record_spikes", "record_one_cycle", "record_differs"))
    assert ("row 72" in said["record_spikes"], answer["beta"] < clean["beta"] - 1) == (True, True)

    answer = evaluation(api, monitored(max_range_mpa=100)).json()
    said = {warning["code"]: warning["message"] for warning in answer["warnings"]}
    assert ("record_one_cycle" in said, said["record_ranges_left_out"][:10]) == (False, "1 cycle(s)")
    assert answer["beta"] == pytest.approx(clean["beta"], abs=0.02)

    put(api, 3, stresses(3, scale=0.01))
    assert codes(evaluation(api, monitored()).json()) - codes(clean) == {"record_differs"}


def is_stale(api):
    return api.all("/v1/ranking")[0]["stale"]


def test_every_change_to_a_series_makes_its_users_stale_and_old_results_keep_their_input(api):
    put_days(api, 2)
    api.load(bridge("b", {"d": monitored()}))
    api.evaluate_all()
    (first,) = api.all("/v1/bridges/b/details/d/results")
    put(api, 0)
    put(api, 5, series="other")
    assert not is_stale(api)
    for change in (
        lambda: put(api, 2),
        lambda: put(api, 2, stresses(9)),
        lambda: put(api, 2, series="other"),
        lambda: api.post("/v1/records/day-2/move", json={"series": "girder"}),
        lambda: api.post(
            "/v1/imports", json={"bridges": [], "records": [api.read("/v1/records/day-2") | {"series": None}]}
        ),
        lambda: api.delete("/v1/records/day-1"),
    ):
        change().raise_for_status()
        assert is_stale(api)
        api.evaluate_all()
        assert not is_stale(api)
    again = api.ok("POST", "/v1/evaluations", api.read(f"/v1/results/{first['id']}/input"))
    assert [again[name] for name in ("beta", "input_hash", "warnings")] == [
        first[n] for n in ("beta", "input_hash", "warnings")
    ]
    for page in ("/bridges/b/details/d", "/bridges/b/report"):
        assert "The sum of 1 measured record(s), from 2026-03-02" in api.get(page).text

    for response in (api.delete(SERIES), api.delete("/v1/records/day-0"), put(api, 0, series=None)):
        assert (response.status_code, "'d' on 'b'" in response.text) == (409, True)
    api.ok("DELETE", "/v1/bridges/b")
    api.ok("DELETE", SERIES)
    assert (api.get(SERIES).status_code, "series" in api.read("/v1/records/day-0")) == (404, False)
    api.ok("DELETE", "/v1/records/day-5")
    assert api.all("/v1/record-series") == []


@pytest.mark.parametrize("format", ["json", "csv"])
def test_a_series_is_exported_and_imported_with_its_records(api, format):
    put_days(api, 3)
    table = "bridge_id,detail_id,curve,from_year,record_series\nb,d,en1993-71,1950,girder\n"
    api.post("/v1/imports", content=table).raise_for_status()
    before, exported = api.read(SERIES), api.get("/v1/network", params={"format": format}).content
    stored = {name: value for name, value in api.read("/v1/bridges/b/details/d").items() if not name.endswith("id")}
    assert (
        evaluate_file(exported, {"as_of": "2027-01-01"})["items"][0]["beta"] == evaluation(api, stored).json()["beta"]
    )
    for path in ("/v1/bridges/b", *(f"/v1/records/day-{day}" for day in range(3))):
        api.ok("DELETE", path)
    api.post("/v1/imports?dry_run=true", content=exported).raise_for_status()
    assert api.get(SERIES).status_code == 404
    api.post("/v1/imports", content=exported).raise_for_status()
    assert api.read(SERIES) == before
    twice = {"bridges": [], "records": [api.read("/v1/records/day-1") | {"id": "again"}]}
    assert api.post("/v1/imports?dry_run=true", json=twice).status_code == 409


def test_a_restored_series_goes_on(api, server, database, database_url, tmp_path):
    put_days(api, 2)
    command("backup", tmp_path / "backup.zip", database_url=server.database_url)
    command("restore", tmp_path / "backup.zip", database_url=database_url)
    (tmp_path / "more.json").write_text(json.dumps({"bridges": [], "records": [counted("more", [30], [5])]}))
    command("import", tmp_path / "more.json", database_url=database_url)
    with database.connect() as connection:
        restored = record_series.get(connection, "girder")
    assert (restored["records"][:2], restored["days"]) == (api.read(SERIES)["records"], 3)


def counted(id_, ranges_mpa, counts, **more):
    return {"id": id_, "series": "girder", "ranges_mpa": ranges_mpa, "counts": counts, "duration_s": 86_400.0, **more}


def shares(*records):
    return [share_of(record.pop("id"), Record(**record)) for record in records]


def test_a_year_of_records_is_condensed_without_a_loss_of_damage():
    random = np.random.default_rng(0)
    days = [random.weibull(0.9, 500) * 6 for _ in range(365)]
    year = series_of("girder", shares(*(counted(f"{n:03}", day.tolist(), [1.0] * 500) for n, day in enumerate(days))))
    ranges, counts, exact = np.array(year.record.ranges_mpa), np.array(year.record.counts), np.concatenate(days)
    assert (ranges.size <= 2000, ranges.max(), counts.sum()) == (True, exact.max(), exact.size)
    assert counts @ ranges**3 == pytest.approx((exact**3).sum(), rel=1e-12)
    assert counts @ ranges**5 == pytest.approx((exact**5).sum(), rel=1e-4)
    for cut_off in (14.6, 28.7):
        assert counts @ (ranges**5 * (ranges > cut_off)) == pytest.approx((exact[exact > cut_off] ** 5).sum(), rel=2e-3)


@pytest.mark.parametrize(("begins", "is_refused"), [("10:00:00", False), ("09:59:59.5", False), ("09:59:59", True)])
def test_a_record_may_begin_where_the_last_one_ends(begins, is_refused):
    first = counted("a", [30.0], [5.0], started_at="2026-03-02T09:00", ended_at="2026-03-02T10:00")
    second = counted("b", [30.0], [5.0], started_at=f"2026-03-02T{begins}", ended_at="2026-03-02T11:00")
    with pytest.raises(InvalidInput, match="overlap") if is_refused else nullcontext():
        assert series_of("girder", shares(first, second)).record.counts == [10]
