import codecs
import csv
import io
import re
from urllib.parse import quote

import openpyxl
import pytest

from app.definitions.options import today
from tests.harness import bridge, detail, fleet
from tests.web.reading import VERDICT_TILES, Page

TABLE = "bridge_id,detail_id,curve,from_year,range_mpa,cycles_per_day,colour\nb,d,en1993-71,1950,{},300,red\n"
MARKUP = "<img src=x onerror=alert(1)>'\"</script>{{7*7}}"


@pytest.fixture
def network(api):
    """A detail in each state. All are made up."""
    fixed = {"curve": {"slope": 3, "intercept": 1e13}, "uncertainty": {}}
    cracked = detail(inspections=[{"date": str(today()), "finding": "crack", "crack_length_mm": 5}])
    late = detail(inspections=[{"date": "2001-01-01", "finding": "no_crack"}])
    north = {"cracked": cracked, "weak": detail(40), "no-answer": detail(**fixed)}
    api.load(
        bridge("north", north, name="Mill Lane", route="N", latitude=52, longitude=1),
        bridge("south", {"sound": detail(), "changed": detail(), "late": late}, route="S", latitude=51, longitude=0),
        bridge("unplaced", {"fine": detail(15)}, tags=["new"]),
    )
    api.evaluate_all()
    api.load(bridge("south", {"changed": detail(60), "new_100%": detail()}))


def test_an_empty_network_shows_how_to_begin(reader):
    page = reader.open("/")
    assert "How to begin" in page.text
    template = reader.get(page.link("CSV")).content
    assert "Imported" in reader.submit("/imports", {"file": ("t.csv", template)}, dry_run="false").text
    assert reader.open("/").tiles()["Unevaluated"] == 2


@pytest.mark.usefixtures("network")
def test_nothing_doubtful_looks_safe(reader):
    page = reader.open("/")
    counts = {"Cracked": 1, "No answer": 1, "Below target": 1, "Below by horizon": 0}
    assert page.tiles() == counts | {"Overdue": 1, "Stale": 1, "Unevaluated": 1}
    assert page.ranked()[:4] == ["cracked", "new_100%", "no-answer", "weak"]
    verdicts = dict(zip(page.ranked(), (row[0] for row in page.rows("Details, worst first")), strict=True))
    assert [name for name, verdict in verdicts.items() if "✓" in verdict] == ["sound", "fine"]
    assert ("Stale" in verdicts["changed"], "Overdue" in verdicts["late"]) == (True, True)

    overview = reader.open("/overview")
    spread = {label: {x: y for x, y in points if y} for label, points in overview.chart("The spread of β").items()}
    assert spread["Cracked"] == {"Cracked": 1}
    assert spread["Stale or unevaluated"] == {"Unevaluated": 1, "4.5–5": 1}
    assert sum(sum(counts.values()) for counts in spread.values()) == 8
    assert overview.chart("Bridges by position") == {"Cracked": [(1, 52)], "Stale, unevaluated or overdue": [(0, 51)]}
    assert "for want of a position: 1 of 3" in overview.text

    south = reader.open("/bridges/south")
    assert (south.ranked()[0], "Details with no result: 1. With a stale one: 1." in south.text) == ("new_100%", True)
    changed = reader.open("/bridges/south/details/changed").text
    assert "The stored result is stale" in changed
    assert "Recomputed today, the verdict differs: below target" in changed
    assert "No answer, which is not safe" in reader.open("/bridges/north/details/no-answer").text
    assert "Not evaluated" in reader.open("/bridges/south/details/new_100%25").text
    stages = {row[1]: row[0] for row in reader.open("/bridges/north/stages").rows("Stages")}
    assert (stages["cracked"], len(stages)) == ("✕ Cracked", 3)

    report = reader.open("/bridges/south/report").text
    assert "range (MPa) 60" not in report  # the stale result stands beside the input that gave it
    assert all(words in report for words in ("new_100%", "The stored result is stale", "Assumptions", "engine "))


@pytest.mark.usefixtures("network")
def test_search_filters_and_exports_select_what_the_api_does(api, reader):
    for query, expected in (
        ({"search": "mill WEA"}, ["weak"]),
        ({"search": "%"}, ["new_100%"]),
        ({"show": "stale"}, ["changed"]),
        ({"show": "unevaluated"}, ["new_100%"]),
        ({"tag": "new", "route": "", "show": ""}, ["fine"]),
        ({"route": "N", "order_by": "remaining_life"}, api.ranked(route="N", order_by="remaining_life")),
        ({"show": "holds"}, api.ranked(verdict="holds")),
    ):
        assert reader.open("/", **query).ranked() == expected, query
    exported = reader.get(reader.open("/", route="N").link("CSV"))
    for_people = csv.DictReader(io.StringIO(exported.content.removeprefix(codecs.BOM_UTF8).decode()))
    assert exported.content.startswith(codecs.BOM_UTF8)
    assert list(for_people) == list(csv.DictReader(io.StringIO(api.get("/v1/ranking?route=N&format=csv").text)))
    assert for_people.fieldnames.index("beta_governing") < for_people.fieldnames.index("beta")

    schedule = reader.open("/schedule", show="overdue")
    assert (schedule.ranked(), schedule.tiles()["Overdue"]) == (["late"], 1)
    assert "Details with no plan: 1" in schedule.text
    assert [
        row["detail_id"]
        for row in csv.DictReader(io.StringIO(reader.get(schedule.link("CSV")).content.decode("utf-8-sig")))
    ] == ["late"]
    workload = [(str(year["year"]), year["inspections"]) for year in api.all("/v1/inspection-schedule/workload")]
    assert schedule.chart("Workload by year")["Locations inspected"] == workload
    assert reader.open("/schedule/workload").chart("Workload by year") == schedule.chart("Workload by year")
    assert len(reader.open("/schedule", group_by="bridge").rows("Visits")) == 3


def test_the_ranking_goes_on_over_pages_and_its_counts_follow_a_job_and_a_finding(api, reader):
    api.load(*fleet(60))
    assert reader.open("/").tiles()["Unevaluated"] == 60
    assert reader.submit("/jobs", which="stale", method="form").response.url.path == "/jobs/1"
    api.finish(1)
    job = reader.open("/jobs/1")
    assert ("60 of 60 details" in job.text, "60 details , page 1 of 2" in job.text) == (True, True)
    assert job.rows("Changes")[0][2:4] == ["No result", "Holds"]
    first = reader.open("/")
    assert first.ranked() + reader.open(first.link("Next page")).ranked() == api.ranked()
    reader.submit("/bridges/b0/details/d0/inspections", date=str(today()), finding="crack", crack_length_mm="3")
    after = reader.open("/")
    assert (first.tiles()["Unevaluated"], after.tiles()["Cracked"], after.ranked()[0]) == (0, 1, "d0")


@pytest.mark.usefixtures("network")
def test_the_counts_follow_every_kind_of_change(api, reader):
    def check(unplanned):
        page, ranked = reader.open("/"), api.all("/v1/ranking")
        for label, verdict in VERDICT_TILES.items():
            assert page.tiles()[label] == sum(item["verdict"] == verdict for item in ranked), label
        spread = reader.open("/overview").chart("The spread of β")
        drawn = {label: sum(count for _, count in points) for label, points in spread.items()}
        assert sum(drawn.values()) == len(ranked) + page.tiles()["Unevaluated"]
        assert all(drawn.get(label, 0) == page.tiles()[label] for label in ("Cracked", "No answer", "Below target"))
        assert re.findall(r"(\d+) with no plan", page.text) == ([str(unplanned)] if unplanned else [])
        assert api.read("/v1/inspection-schedule")["unplanned"] == unplanned

    check(unplanned=1)
    api.load(bridge("unplaced", {f"at-{mpa}": detail(mpa) for mpa in range(24, 40, 2)}))
    api.evaluate_all(plan_inspections=False)
    assert reader.open("/").tiles()["Below by horizon"]
    check(unplanned=9)
    api.ok("DELETE", "/v1/bridges/south/details/changed")
    api.ok("DELETE", "/v1/bridges/unplaced/details/at-38")
    check(unplanned=8)
    api.ok("DELETE", "/v1/bridges/north")
    api.evaluate_all()
    check(unplanned=0)


def test_an_upload_shows_its_errors_or_its_dry_run_and_stores_only_when_told(api, reader):
    def upload(range_mpa, **fields):
        return reader.submit("/imports", {"file": ("table.csv", TABLE.format(range_mpa))}, **fields)

    refused = upload("lots", dry_run="false")
    assert (refused.status, refused.rows("Errors")[0][:2]) == (422, ["2", "range_mpa"])
    assert "“Decimal mark”" in upload('"1,250"').rows("Errors")[0][2]
    checked = upload('"1,250"', decimal="comma")
    assert checked.rows("Changes") == [["New", "Bridge", "b", ""], ["New", "Detail", "d", "b"]]
    assert "The column 'colour' was not used" in checked.text
    assert reader.submit("/imports").rows("Errors")[0][1] == "file"
    assert api.all("/v1/bridges") == []
    upload(30, dry_run="false", map="bridge_name:colour\r\n")
    assert api.read("/v1/bridges/b")["name"] == "red"
    as_json = reader.submit("/imports", {"file": ("n.json", api.get("/v1/network").content)})
    assert as_json.rows("Counts") == [["Bridges", "0", "0", "1"], ["Details", "0", "0", "1"]]


def test_jobs_recurring_jobs_and_scenarios_are_listed(api, reader):
    api.load(bridge("b", {"d": detail(24)}))
    api.ok("PUT", "/v1/recurring-jobs/yearly", {"cron": "0 2 29 2 *"})
    reader.submit("/scenarios", name="Heavier", load_scale="2.5")
    report = api.read("/v1/scenarios/1", wait=170)
    page = reader.open("/jobs/1")
    assert (page.ranked(), report["detail_counts"]["newly_below_target"]) == (["d"], 1)
    assert "Details newly below target 1 " in page.text
    assert "below_target_by_horizon" in reader.get(page.link("CSV")).content.decode("utf-8-sig")
    jobs = reader.open("/jobs")
    assert jobs.rows("Scenarios")[0][:3] == ["Heavier", "✓ Succeeded", "Loads × 2.5, trains × 1"]
    assert jobs.rows("Recurring jobs")[0][:2] == ["yearly", "By the cron expression 0 2 29 2 * (UTC)"]


def test_a_running_job_shows_its_progress_and_can_be_cancelled(api, reader, gate):
    api.load(bridge("b", {"d": detail(name=gate.name)}))
    reader.submit("/jobs")
    gate.held_worker()
    assert all(
        "0 of 1 details" in page.text and "data-watch" in page.source for page in map(reader.open, ("/", "/jobs/1"))
    )
    cancelled = reader.submit("/jobs/1/cancel")
    assert ("Cancelled" in cancelled.text, "data-watch" in cancelled.source) == (True, False)


def test_markup_stays_text_and_any_id_has_its_pages(api, reader):
    odd = f"a/b %2F?#{MARKUP}"
    uncertainty = {"stress_factors": {MARKUP: {"distribution": "normal", "mean": 1, "cov": 0.1}}}
    own = detail(
        name=MARKUP,
        uncertainty=uncertainty,
        inspections=[{"date": "2020-01-01", "finding": "no_crack", "note": MARKUP}],
    )
    api.load(bridge(odd, {odd: own}, name=MARKUP, route=MARKUP, tags=[MARKUP], latitude=1, longitude=1))
    api.evaluate_all()
    of_bridge = f"/bridges/{quote(odd, safe='')}"
    of_detail = f"{of_bridge}/details/{quote(odd, safe='')}"
    assert f'href="{of_detail}"' in reader.open("/").source
    paths = [
        f"/?search={quote(MARKUP)}",
        "/overview",
        "/schedule",
        "/jobs",
        of_detail,
        f"{of_detail}/what-if?target_beta=3",
    ]
    for path in (*paths, *(of_bridge + rest for rest in ("", "/stages", "/report")), f"{of_bridge}x"):
        page = Page(reader.get(path))
        assert MARKUP in page.text, path
        assert "<img src=x" not in page.source
        assert re.findall(r"<script(?![^>]* src=\"/static/)| style=|://", page.source) == []
        assert "default-src 'none'; script-src 'self';" in page.response.headers["content-security-policy"]


def test_bad_input_gets_a_page_that_names_the_place(api, reader):
    api.load(bridge("b", {"d": detail()}))
    for path, status, words in (
        ("/?show=safe", 422, "Show: must be one of those in its list"),
        ("/?search=%00", 422, "Search:"),
        ("/?cursor=x", 422, "cursor"),
        ("/schedule?route=%00", 422, "Route:"),
        ("/schedule?first=2030-01-01", 422, "To: is required with the first date"),
        ("/exports/ranking?format=csv&verdict=cracked", 422, "no file was made"),
        ("/exports/ranking?format=pdf", 422, "format"),
        ("/jobs/x", 422, "job_id"),
        ("/jobs/7", 404, "no job 7"),
        ("/bridges/b/details/x", 404, "no detail 'x'"),
        ("/bridges/b/details/d/what-if?load_scale=nan", 422, "Future loads"),
        ("/bridges/b/details/d/what-if?load_scale=99", 422, "Future loads: must be at most"),
        ("/bridges/b/details/d/what-if?changes=[1]", 422, "JSON object"),
        ("/bridges/b/details/d/what-if?changes={", 422, "not valid JSON"),
        ("/bridges/b/details/d/what-if?curve=none", 422, "no curve 'none'"),
    ):
        page = Page(reader.get(path))
        assert (page.status, words in page.text, "<main" in page.source) == (status, True, True), (path, page.text)
    for path, fields, words in (
        ("/jobs", {"route": "nowhere"}, "no bridge is on a route"),
        ("/jobs", {"horizon_years": "-1"}, "Horizon: must be at least 0"),
        ("/scenarios", {"train": "en1991-2-type-1"}, "Added trains: is required"),
        ("/scenarios", {}, "changes nothing"),
    ):
        page = reader.submit(path, **fields)
        assert (page.status, words in page.text) == (422, True), page.text
    assert api.all("/v1/jobs") == []


def test_the_pages_stay_out_of_the_apis_document(api):
    others = {path for path in api.read("/openapi.json")["paths"] if not path.startswith("/v1/")}
    assert others <= {"/health", "/ready", "/metrics"}


def test_an_upload_can_say_that_similar_ids_are_different_ones(reader):
    files = {"file": ("bridges.csv", b"bridge_id,route\nA1,north\na1,south\n")}
    assert 'name="similar_ids"' in reader.open("/imports").source
    assert "looks like" in reader.submit("/imports", files, dry_run="false").text
    assert "Imported" in reader.submit("/imports", files, dry_run="false", similar_ids="true").text


@pytest.mark.usefixtures("network")
def test_an_export_has_every_detail_that_the_page_lists(reader):
    shows = ("not_safe", "unknown", "unevaluated", "holds", "stale", "cracked")
    for query in ({}, {"order_by": "margin"}, {"route": "S"}, {"search": "new"}, *({"show": show} for show in shows)):
        page = reader.open("/", **query)
        header, *cells = openpyxl.load_workbook(io.BytesIO(reader.get(page.link("xlsx")).content)).active.values
        for rows in (
            list(csv.DictReader(io.StringIO(reader.get(page.link("CSV")).content.decode("utf-8-sig")))),
            [dict(zip(header, row, strict=True)) for row in cells],
            [feature["properties"] for feature in reader.get(page.link("GeoJSON")).json()["features"]],
            reader.all("/exports/ranking", limit=1, **query),
        ):
            assert [row["detail_id"] for row in rows] == page.ranked(), query
            assert all(row["verdict"] == "unknown" for row in rows if row["detail_id"] == "new_100%")
