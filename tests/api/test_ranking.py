import pytest
from scipy.stats import norm

from app.api.shapes import RankedBridge, RankedDetail
from tests.harness import bridge, detail

FUTURE = {"from_year": 2500, "cycles_per_day": 1, "spectrum": {"kind": "constant", "range_mpa": 20}}
UNUSED = detail(loading={"kind": "spectra", "periods": [FUTURE]})
NOT_RANDOM = detail(curve={"slope": 3, "intercept": 1e13}, uncertainty={})


@pytest.fixture
def network(api):
    api.load(
        bridge("a", {"unused": UNUSED, "good": detail(15), "poor": detail(40)}, route="North", tags=["x"]),
        bridge("b", {"strict": detail(20, target_beta=8), "soon": detail(27)}, route="North", tags=["x", "y"]),
        bridge("c", {"unknown": NOT_RANDOM, "worst": detail(60, target_beta=2)}, route="South"),
    )
    api.evaluate_all(method="form")


@pytest.mark.parametrize(
    ("order", "middle"),
    [
        ("beta", ["worst", "poor", "soon", "strict", "good"]),
        ("beta_annual", ["worst", "poor", "soon", "strict", "good"]),
        ("margin", ["strict", "poor", "worst", "soon", "good"]),
        ("remaining_life", ["strict", "poor", "worst", "soon", "good"]),
    ],
)
@pytest.mark.parametrize("source", [{}, {"job": 1}])
def test_unknown_comes_first_and_no_damage_last_in_every_order(api, network, order, middle, source):
    assert api.ranked(order_by=order, limit=2, **source) == ["unknown", *middle, "unused"]


@pytest.mark.parametrize(
    ("filters", "expected"),
    [
        ({"route": "South"}, ["unknown", "worst"]),
        ({"bridge": ["b", "c"]}, ["unknown", "worst", "soon", "strict"]),
        ({"tag": "y"}, ["soon", "strict"]),
        ({"verdict": "below_target_by_horizon"}, ["soon"]),
        ({"below_target": True}, ["unknown", "worst", "poor", "strict"]),
        ({"below_target": False}, ["soon", "good", "unused"]),
        ({"below_target": True, "route": "North", "tag": "y"}, ["strict"]),
        ({"below_target": True, "verdict": "holds"}, []),
    ],
)
@pytest.mark.parametrize("source", [{}, {"job": 1}])
def test_filters(api, network, filters, expected, source):
    assert api.ranked(limit=1, **filters, **source) == expected


def test_items_have_the_documented_fields(api, network):
    for path, shape in (("/v1/ranking", RankedDetail), ("/v1/ranking/bridges", RankedBridge)):
        for item in api.all(path):
            assert item.keys() == shape.model_fields.keys()
            shape.model_validate(item)


def test_equal_details_are_paged_without_loss(api):
    api.load(bridge("a", {str(n): detail() for n in range(25)}))
    api.evaluate_all()
    assert api.ranked(limit=4) == [str(n) for n in range(25)]


def test_a_bridge_takes_its_details_to_its_new_route(api, network):
    api.ok("PUT", "/v1/bridges/b", {"route": "South"})
    assert api.ranked(route="South") == ["unknown", "worst", "soon", "strict"]


def test_bridges_rank_by_their_worst_detail_within_series_bounds(api, network):
    betas = {item["detail_id"]: item["beta"] for item in api.all("/v1/ranking")}
    c, a, b = api.all("/v1/ranking/bridges", limit=1)
    assert [(x["bridge_id"], x["worst_detail_id"], x["verdict"]) for x in (c, a, b)] == [
        ("c", "unknown", "unknown"),
        ("a", "poor", "below_target"),
        ("b", "soon", "below_target"),
    ]
    assert (c["beta"], c["beta_lower_bound"], c["beta_upper_bound"]) == (None, None, betas["worst"])
    assert b["beta_upper_bound"] == betas["soon"]
    assert b["beta_lower_bound"] == pytest.approx(norm.ppf(norm.cdf(betas["soon"]) * norm.cdf(betas["strict"])))
    assert [x["bridge_id"] for x in api.all("/v1/ranking/bridges", route="North")] == ["a", "b"]


def test_a_bridge_with_an_unevaluated_detail_is_not_said_to_hold(api):
    api.load(bridge("a", {"good": detail(15)}), bridge("new", {"1": detail()}))
    api.evaluate_all(scope={"bridges": ["a"]})
    assert [x["verdict"] for x in api.all("/v1/ranking/bridges")] == ["unknown", "holds"]
    api.ok("PUT", "/v1/bridges/a/details/added", detail())
    page = api.read("/v1/ranking/bridges")
    assert [(x["verdict"], x["beta_lower_bound"], x["unevaluated"]) for x in page["items"]] == [
        ("unknown", None, 1)
    ] * 2
    assert [(x["worst_detail_id"], x["beta"]) for x in page["items"]] == [("added", None), ("1", None)]
    assert (page["unevaluated"], api.read("/v1/ranking", bridge="a")["unevaluated"]) == (2, 1)


def test_what_is_deleted_leaves_the_ranking_and_keeps_its_results(api, network):
    api.ok("DELETE", "/v1/bridges/c")
    api.ok("DELETE", "/v1/bridges/a/details/poor")
    assert api.ranked() == api.ranked(job=1) == ["soon", "strict", "good", "unused"]
    assert [x["bridge_id"] for x in api.all("/v1/ranking/bridges")] == ["b", "a"]
    assert len(api.all("/v1/bridges/c/details/worst/results")) == 1
    api.load(bridge("c", {"worst": detail(60, target_beta=2)}))
    assert (api.read("/v1/ranking")["unevaluated"], len(api.all("/v1/bridges/c/details"))) == (1, 1)


def test_a_bridge_with_no_result_ranks_as_unknown_and_one_with_no_details_is_counted(api):
    cracked = detail(inspections=[{"date": "2020-01-01", "finding": "crack", "crack_length_mm": 5}])
    api.load(bridge("poor", {"1": detail(40)}), bridge("good", {"1": detail(15)}), bridge("cracked", {"1": cracked}))
    api.evaluate_all(method="form")
    new = {"gone": detail(), "z": detail(), "a": detail()}
    api.load(bridge("new", new, route="r"), bridge("poor", {"2": detail()}), bridge("empty", {}, route="r"))
    api.load(bridge("emptied", {"1": detail()}), bridge("deleted", {}))
    for path in ("new/details/gone", "emptied/details/1", "deleted"):
        api.ok("DELETE", f"/v1/bridges/{path}")

    def listed(**filters):
        items = api.all("/v1/ranking/bridges", limit=1, **filters)
        return [(x.bridge_id, x.verdict, x.worst_detail_id) for x in map(RankedBridge.model_validate, items)]

    unknown = ("new", "unknown", "z")
    assert listed() == [("cracked", "cracked", "1"), unknown, ("poor", "below_target", "1"), ("good", "holds", "1")]
    assert listed(verdict="unknown") == listed(route="r") == listed(below_target=True)[1:2] == [unknown]
    assert listed(below_target=False) == [("good", "holds", "1")]
    assert api.read("/v1/ranking/bridges")["bridges_without_details"] == 2
    for name in ("csv", "geojson"):
        exported = api.get("/v1/ranking/bridges", params={"route": "r", "format": name})
        assert ("unknown" in exported.text, exported.headers["Spanlife-Bridges-Without-Details"]) == (True, "1")
    assert "no verdict: 2" in api.get("/").text
    assert all("Details with no result: 2" in api.get(f"/bridges/new{page}").text for page in ("", "/report"))


def test_a_page_that_was_kept_is_not_given_after_any_write(api, network, sql):
    for name in ("First", "Second"):
        for _ in range(3):
            api.read("/v1/ranking")
        sql.execute("UPDATE bridges SET name = %s", [name])
        assert {item["bridge_name"] for item in api.read("/v1/ranking")["items"]} == {name}
