"""A refusal names the place and the cause."""

import json

import pytest

from app.files.json_text import merge_patch
from tests.harness import detail, refusal

PERIOD = detail()["loading"]["periods"][0]
AT_PERIOD = "/detail/loading/periods/0"


def with_period(**fields):
    return {"loading": {"periods": [merge_patch(PERIOD, fields)]}}


def histogram(ranges, counts):
    return with_period(spectrum={"kind": "histogram", "range_mpa": None, "ranges_mpa": ranges, "counts": counts})


@pytest.mark.parametrize(
    ("change", "pointer", "cause"),
    [
        ({"curve": "en1993-17"}, "/detail/curve", "Did you mean 'en1993-"),
        ({"curve": 71}, "/detail/curve", "must be text"),
        ({"curve": {"slop": 3, "slope": None}}, "/detail/curve/slop", "Did you mean 'slope'"),
        ({"curve": {"slope": -3}}, "/detail/curve/slope", "above 0"),
        ({"curve": {"slope": True}}, "/detail/curve/slope", "must be a number"),
        ({"curve": {"strength_mpa": 71}}, "/detail/curve", "not both"),
        ({"curve": {"intercept": {"sd": 1}}}, "/detail/curve/intercept", "mean and cov"),
        ({"curve": {"intercept": {"distribution": "gamma"}}}, "/detail/curve/intercept/distribution", "'lognormal'"),
        ({"curve": {"slope_after_knee": 5}}, "/detail/curve/slope_after_knee", "knee_cycles"),
        ({"curve": {"knee_cycles": 1e7, "cutoff_cycles": 1e6}}, "/detail/curve/cutoff_cycles", "knee_cycles"),
        ({"damage_rule": "damage_limit"}, "/detail/curve/knee_cycles", "above 2,000,000"),
        ({"uncertainty": "standrad"}, "/detail/uncertainty", "Did you mean 'standard'"),
        ({"uncertainty": {"stress_factors": {"slope": 2}}}, "/detail/uncertainty/stress_factors/slope", "name"),
        ({"uncertainty": {"stress_factors": {"a/b": 0}}}, "/detail/uncertainty/stress_factors/a~1b", "above 0"),
        (
            {"uncertainty": {"correlations": [{"between": ["intercept", "model"], "coefficient": 0.5}]}},
            "/detail/uncertainty/correlations",
            "'model' is not a random variable",
        ),
        (with_period(cycles_per_day=None, cycles_a_day=3), f"{AT_PERIOD}/cycles_a_day", "'cycles_per_day'"),
        (with_period(cycles_per_day=None), f"{AT_PERIOD}/cycles_per_day", "is required"),
        (with_period(to_year=1900), f"{AT_PERIOD}/to_year", "after from_year"),
        (with_period(growth_per_year=2), f"{AT_PERIOD}/growth_per_year", "at most 0.5"),
        (with_period(spectrum={"range_mpa": float("nan")}), f"{AT_PERIOD}/spectrum/range_mpa", "finite"),
        (with_period(spectrum={"range_mpa": "20"}), f"{AT_PERIOD}/spectrum/range_mpa", "must be a number"),
        (with_period(spectrum={"kind": "rayleigh"}), f"{AT_PERIOD}/spectrum/kind", "'weibull'"),
        (histogram([10, 20], [1]), f"{AT_PERIOD}/spectrum/counts", "ranges_mpa has 2"),
        (histogram([10, -20], [1, 1]), f"{AT_PERIOD}/spectrum/ranges_mpa/1", "at least 0"),
        (histogram([10, 20], [0, 0]), f"{AT_PERIOD}/spectrum/counts", "all be zero"),
        ({"name": "a\x00b"}, "/detail/name", "NUL"),
        ({"name": "\ud800"}, "/detail/name", "string"),
    ],
)
def test_a_bad_detail(server, change, pointer, cause):
    response = server.api.post("/v1/evaluations", content=json.dumps({"detail": merge_patch(detail(), change)}))
    assert cause in refusal(response)[pointer]


@pytest.mark.parametrize(
    ("options", "pointer"),
    [
        ({"as_of": "03/04/2025"}, "/as_of"),
        ({"as_of": "2027-02-30"}, "/as_of"),
        ({"as_of": 2027}, "/as_of"),
        ({"method": "sorm"}, "/method"),
        ({"samples": 10**9}, "/samples"),
        ({"timeline": {"years": [2030], "cycles": [1]}}, "/timeline"),
        ({"timeline": {"future_trains": [1000]}}, f"{AT_PERIOD}/trains_per_day"),
    ],
)
def test_bad_options(server, options, pointer):
    assert list(refusal(server.api.post("/v1/evaluations", json={"detail": detail(), **options}))) == [pointer]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b'{"detail":\n {]', "line 2, column 3"),
        (b'{"seed": 1, "seed": 2}', "'seed' stands twice"),
        ('{"name": "Brücke"}'.encode("cp1252"), "not UTF-8"),
        (b"[" * 100_000, "nested too deeply"),
        (b"[1]", "must be an object"),
    ],
    ids=["syntax", "twice", "code page", "nesting", "list"],
)
@pytest.mark.parametrize("path", ["/v1/evaluations", "/v1/imports"])
def test_a_body_that_is_not_json(server, path, body, cause):
    assert cause in refusal(server.api.post(path, content=body))[""]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_json_saved_in_another_encoding_gives_the_same_result(server, encoding):
    request = {"detail": detail(name="Brücke"), "as_of": "2027-01-01"}
    response = server.api.post("/v1/evaluations", content=json.dumps(request, ensure_ascii=False).encode(encoding))
    assert response.json() == server.api.ok("POST", "/v1/evaluations", request)


def test_a_misspelt_parameter_is_refused(server):
    assert "'below_target'" in refusal(server.api.get("/v1/ranking?below_taget=true"))["/below_taget"]
    assert "'dry_run'" in refusal(server.api.post("/v1/imports?dryrun=true", json={"bridges": []}))["/dryrun"]


def test_a_body_past_the_limit_is_refused(server):
    response = server.api.post("/v1/evaluations", content=b" " * (32 * 2**20 + 1))
    assert (response.status_code, response.json()["detail"]) == (413, "The body is limited to 32 MiB.")


def test_another_sites_page_cannot_send_requests(server):
    assert server.api.post("/v1/jobs", headers={"Origin": "https://example.org"}).status_code == 403
    assert server.api.get("/health", headers={"Origin": str(server.api.base_url).rstrip("/")}).status_code == 200


def test_unknown_routes_and_methods_are_problems_too(server):
    for response, status in ((server.api.get("/v1/nothing"), 404), (server.api.patch("/v1/jobs"), 405)):
        assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json")
