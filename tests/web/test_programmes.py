import csv
import io

import pytest
from playwright.sync_api import expect

from tests.harness import bridge, detail
from tests.web.reading import Page

TYPED = {
    "years": "3",
    "budget_per_year": "40 000",
    "costs-visit": "2500",
    "costs-renewal": "30000",
    "costs-collapse": "20,000,000",
    "costs-local": "4e5",
    "costs-inspection-0-key": "visual-moderate",
    "costs-inspection-0-value": "120",
}


@pytest.fixture
def weak(api):
    api.load(bridge("<b>/1", {"a": detail(60), "b": detail(58), "sound": detail(10)}, route="North"))


def test_advice_for_an_unknown_type_names_no_route_of_the_api(api, reader):
    api.load(bridge("b", {}, year_built=1930, structure={"type": "X", "span_m": 6, "million_tonnes_per_year": 3}))
    reader.fill(reader.open("/new-programme"), TYPED)
    (programme,) = api.all("/v1/programmes")
    api.read(f"/v1/programmes/{programme['id']}", wait=60)
    advice = "cannot be evaluated: The bridge type 'X' is not known. Give it a type on the upload page."
    assert advice in reader.open(f"/programmes/{programme['id']}").text


def test_a_programme_from_its_form_to_a_years_work(api, weak, reader):
    form = reader.open("/new-programme")
    refused = reader.fill(form, TYPED | {"budget_per_year": "1; 2", "costs-local": ""})
    assert (refused.status, set(refused.marked())) == (422, {"costs-local"})
    refused = reader.fill(refused, {"costs-local": "4e5"})
    assert "Budget a year: has 2 amounts" in refused.text.replace(" :", ":")
    for _ in range(2):  # a double click
        reader.fill(refused, {"budget_per_year": "40 000"})
    (programme,) = api.all("/v1/programmes")
    url = f"/programmes/{programme['id']}"
    programme = api.read(f"/v1{url}", wait=60)
    assert (programme["request"]["budget_per_year"], programme["request"]["discount_rate"]) == (40_000, 0.03)

    page = reader.open(f"/jobs/{programme['id']}")
    assert "It does not hold every target" in page.text
    assert "Falls short" in reader.open("/programmes").text
    assert [row[2] for row in page.rows("The money by year")] == [f"{own:,.0f}" for own in programme["spend_per_year"]]
    by_kind = page.chart("The spend by year").values()
    assert [sum(y for _, y in year) for year in zip(*by_kind, strict=True)] == programme["spend_per_year"]
    assert len(page.chart("The frontier: what more money could buy")) == 4
    short = [own["detail_id"] for own in api.all(f"/v1{url}/details") if own["unfunded"] or own["unresolved"]]
    assert [row[1:3] for row in page.rows("Details")[::2]] == [["<b>/1", id_] for id_ in short] != []
    assert len(reader.open(url, show="all").rows("Details")[::2]) == 3

    exported = reader.get(reader.open(url, year=2).link("CSV")).text.lstrip("\ufeff")
    dates = [row["date"] for row in csv.DictReader(io.StringIO(exported))]
    assert dates == [own["date"] for own in api.all(f"/v1{url}/actions", year=2)] != []

    again = reader.open(page.link("Run again with other figures"))
    assert (again.form("form").fields["costs-collapse"], again.form("form").fields["years"]) == ("20000000", "3")
    api.load(bridge("<b>/1", {"sound": detail(11)}))
    assert "Stale" in reader.open(url).text
    assert "There is none yet" in reader.fill(reader.open(f"{url}/delete")).text


def test_a_programme_by_keyboard_on_a_phone(weak, page):
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto("/programmes")
    page.get_by_role("link", name="New programme").press("Enter")
    for name, text in TYPED.items():
        field = page.locator(f'[name="{name}"]')
        field.select_option(text) if name.endswith("key") else field.fill(text)
    page.locator('[name="years"]').press("Enter")
    expect(page.get_by_role("heading", name="The work of year 1")).to_be_visible()
    expect(page.locator("canvas[height]")).to_have_count(2)  # drawn once the page has reloaded itself
    assert page.evaluate("[...document.querySelectorAll('canvas')].map(own => !!Chart.getChart(own))") == [True] * 2
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_a_recurring_job_is_added_changed_and_deleted(api, weak, reader):
    form = reader.open("/new-recurring-job")
    typed = {"id": "a/b", "repeat": "weekly", "weekday": "0", "time": "3.30", "timezone": "Europe/Zurich"}
    assert set(reader.fill(form, typed | {"time": "25:00"}).marked()) == {"time"}
    assert set(reader.fill(form, typed | {"repeat": "monthly", "day": "31"}).marked()) == {"day"}
    assert set(reader.fill(form, typed | {"repeat": "cron", "cron": "often"}).marked()) == {"cron"}
    assert "Every Sunday at 03:30 (Europe/Zurich)" in reader.fill(form, typed).text
    assert api.read("/v1/recurring-jobs/a%2Fb")["cron"] == "30 3 * * 0"
    assert set(reader.fill(reader.open("/new-recurring-job"), typed).marked()) == {"id"}

    api.ok("PUT", "/v1/recurring-jobs/a%2Fb", {"cron": "30 3 1 1 *", "job": {"seed": 7}})
    saved = reader.fill(reader.open("/recurring-jobs/a%2Fb/edit"), {"repeat": "daily", "time": "4", "route": "North"})
    assert "Every day at 04:00" in saved.text
    stored = api.read("/v1/recurring-jobs/a%2Fb")
    assert (stored["cron"], stored["job"]["seed"], stored["job"]["scope"]["route"]) == ("0 4 * * *", 7, "North")
    reader.fill(reader.open("/recurring-jobs/a%2Fb/delete"))
    assert Page(reader.get("/recurring-jobs/a%2Fb/edit")).status == 404
