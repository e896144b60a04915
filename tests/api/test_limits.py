"""Past a limit, the refusal names it."""

import io
import json
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest

from app.jobs.submitting import MAX_QUEUED_JOBS
from tests.harness import detail, refusal, until
from tests.made_up import histogram, lognormal, period


def _packed_zeros():
    file = io.BytesIO()
    with (
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/sharedStrings.xml", "w") as part,
    ):
        for _ in range(257):
            part.write(bytes(2**20))
    return file.getvalue()


def _evaluation(*periods, **options):
    made = detail(curve={"slope": lognormal(3, 0.1), "intercept": 1e13})
    return json.dumps({"detail": made | {"loading": {"kind": "spectra", "periods": periods}}} | options)


@pytest.mark.parametrize(
    ("path", "body", "words"),
    [
        ("/v1/evaluations", lambda: b" " * (2**25 + 1), "32 MiB"),
        ("/v1/evaluations", lambda: '{"a": "]]]\\\\", "detail": ' + "[" * 64 + "]" * 64 + "}", "64 levels"),
        ("/v1/evaluations", lambda: '{"detail": [' + "{}," * 500_000 + "{}]}", "500,000 objects"),
        ("/v1/evaluations", lambda: json.dumps(dict.fromkeys(range(201))), "200 fields"),
        ("/v1/imports", _packed_zeros, "256 MiB unpacked"),
        ("/v1/imports", lambda: "bridge_id\n" + "a\n" * 2_000_001, "1,000,000 rows"),
        ("/v1/evaluations", lambda: _evaluation(period(histogram([1] * 100_001, [1]))), "100000"),
        ("/v1/evaluations", lambda: _evaluation(*[period(1)] * 501), "500"),
        ("/v1/evaluations", lambda: _evaluation(period(1), samples=10**9), "at most 1e+08"),
        ("/v1/evaluations", lambda: _evaluation(period(1), timeline={"years": [2000] * 1001}), "1000"),
        (
            "/v1/evaluations",
            lambda: _evaluation(period(histogram([30] * 9000, [1] * 9000)), sampling="crude"),
            "limit on the work",
        ),
    ],
)
def test_the_refusal_names_the_limit(server, path, body, words):
    response = server.api.post(path, content=body())
    assert (response.status_code in (413, 422), words in response.text) == (True, True), response.text[:300]


def test_a_list_of_bad_numbers_is_one_error(server):
    assert (
        len(refusal(server.api.post("/v1/evaluations", content=_evaluation(period(histogram([-1] * 9999, [1])))))) == 1
    )


def test_the_queue_of_jobs_is_limited(api, sql):
    rows = f"SELECT 'queued', '{{}}', true, 1 FROM generate_series(1, {MAX_QUEUED_JOBS})"
    sql.execute(f"INSERT INTO jobs (state, request, published, total) {rows}")
    response = api.post("/v1/jobs")
    sql.execute("DELETE FROM jobs")
    assert (response.status_code, "Retry-After" in response.headers, str(MAX_QUEUED_JOBS) in response.text) == (
        429,
        True,
        True,
    )


@pytest.mark.slow
def test_evaluations_that_queue_up_leave_the_other_routes_their_threads(api):
    """More of them than the server has threads. Others are answered while most still wait."""
    request = {"detail": detail(40), "sampling": "crude", "samples": 300_000}
    with ThreadPoolExecutor(60) as pool:
        waiting = [pool.submit(api.post, "/v1/evaluations", json=request) for _ in range(60)]
        until(lambda: any(future.done() for future in waiting))
        assert api.get("/health").is_success
        assert api.get("/v1/ranking").is_success
        assert sum(future.done() for future in waiting) < 50
    assert all(future.result().is_success for future in waiting)
