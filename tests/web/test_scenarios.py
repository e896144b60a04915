import html
import io
import re

import openpyxl

from app.web.declared.filters import SCENARIO_COUNTS
from tests.harness import axle, bridge, detail, under_traffic
from tests.web.test_lists import walk


def test_each_count_of_a_scenario_leads_to_just_what_it_counts(api, reader):
    cracked = detail(inspections=[{"date": "2020-01-01", "finding": "crack", "crack_length_mm": 5}])
    api.load(*(bridge(f"b{n}", {f"d{n}-{k}": detail(12 + 4 * n + k / 9) for k in range(9)}) for n in range(6)))
    api.load(bridge("c", {"cracked": cracked}))
    path = f"/scenarios/{api.ok('POST', '/v1/scenarios', {'load_scale': 2, 'method': 'form'})['id']}"
    api.read(f"/v1{path}", wait=170)
    api.load(bridge("b0", {"d0-0": detail(13)}))
    page = reader.open(path)
    links = dict(re.findall(r'href="(/scenarios/\d+\?of=[^"]*)">(\d+)', page.source))
    assert len(links) > 18
    for url, count in links.items():
        label = "Bridges" if "of=bridges" in url else "Details"
        pages = walk(reader, reader.open(html.unescape(url)), "Next page")
        assert sum(len(each.rows(label)) for each in pages) == int(count), url
    newly = [item["detail_id"] for item in api.all(f"/v1{path}/details", newly_below_target=True)]
    assert reader.open(path, show="newly_below_target").ranked() == newly != []
    for show in SCENARIO_COUNTS:
        listed = reader.open(path, of="bridges", show=show)
        assert len(listed.rows("Bridges")) == sum(map(int, re.findall(r'"matches"><strong>(\d+)', listed.source)))


def test_a_scenario_takes_a_horizon_starts_once_and_says_what_has_changed_since(api, reader):
    api.ok("PUT", "/v1/trains/new", axle(100))
    api.load(bridge("b", {"d": under_traffic(), "gone": under_traffic()}))
    jobs = reader.open("/jobs")
    refused = reader.fill(jobs, form="scenario-form", name="Ore", train="new", per_day="2", horizon_years="-1")
    assert (refused.status, refused.marked(), refused.form().fields["name"]) == (422, ["horizon_years"], "Ore")
    assert {reader.fill(refused, horizon_years="40").response.url.path for _ in range(2)} == {"/scenarios/1"}
    assert api.read("/v1/scenarios/1", wait=170)["request"]["horizon_years"] == 40
    assert "have changed since" not in reader.open("/scenarios/1").text

    api.ok("PUT", "/v1/trains/new", axle(300))
    page = reader.open("/scenarios/1")
    assert ("that it names has changed" in page.text, "✓ Holds None of" in page.text) == (True, False)
    api.load(bridge("b", {"d": under_traffic(dynamic_factor=1.1), "added": under_traffic()}))
    api.ok("DELETE", "/v1/bridges/b/details/gone")
    text = reader.open("/scenarios/1").text
    assert all(words in text for words in ("have changed: 1", "new in its scope: 1", "have been deleted: 1"))
    reader.submit("/scenarios/1/again")
    assert api.read("/v1/scenarios/2", wait=170)["request"]["horizon_years"] == 40
    assert "have changed since" not in reader.open("/scenarios/2").text


def test_the_inputs_of_a_selection_are_those_of_its_details_alone(api, reader):
    api.load(bridge("north", {"chord": detail(), "cleat": detail()}), bridge("south", {"web": detail()}))
    for search, expected in (("chord", {"north", "chord"}), ("nothing", set())):
        exported = reader.get(reader.open("/", search=search).link("Its inputs")).content
        cells = {cell for row in openpyxl.load_workbook(io.BytesIO(exported)).active.values for cell in row}
        assert cells & {"north", "south", "chord", "cleat", "web"} == expected


def test_a_new_service_of_two_trains_names_the_bridge_that_stops_it(api, reader):
    api.ok("PUT", "/v1/trains/ore", axle(900))
    api.load(bridge("weak", {"d": under_traffic()}, route="N"), bridge("other", {"d": under_traffic()}, route="S"))
    empty = reader.fill(reader.open("/jobs"), form="service-form")
    assert (empty.status, "must have at least one train" in empty.text) == (422, True)
    two = reader.fill(
        empty, {"add_trains-0-train": "ore", "add_trains-0-per_day": "900"}, route="N", reshape="add:add_trains"
    )
    reader.fill(two, {"add_trains-1-train": "ore", "add_trains-1-per_day": "3", "add_trains-1-direction": "reverse"})
    runs = api.read("/v1/scenarios/1", wait=170)["request"]["add_trains"]
    assert [(run["per_day"], run["direction"]) for run in runs] == [(900, "both"), (3, "reverse")]
    assert [row[1] for row in reader.open("/scenarios/1").rows("Bridges that stop the service")] == ["weak"]
