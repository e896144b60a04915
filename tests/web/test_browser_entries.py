"""The upload, the records and the catalogue in headless Chromium, at a phone's width."""

from playwright.sync_api import expect

from tests.harness import bridge, detail
from tests.web.test_browser import ALL_DRAWN
from tests.web.test_records import LOGGED
from tests.web.test_uploads import REGISTER

WIDTH = 390


def as_file(text):
    return {"name": "made-up.csv", "mimeType": "text/csv", "buffer": text.encode()}


def press(page, role, name):
    with page.expect_navigation():
        page.get_by_role(role, name=name, exact=True).press("Enter")
    assert page.evaluate(ALL_DRAWN)
    assert page.evaluate("document.documentElement.scrollWidth") == WIDTH, page.url


def test_no_page_shows_a_verdict_or_a_check_that_an_upload_has_outdated(page, api):
    api.load(bridge("b", {"d": detail()}))
    api.evaluate_all()
    page.set_viewport_size({"width": WIDTH, "height": 740})
    page.goto("/")
    page.get_by_text("Upload a table").click()
    crack = "bridge_id,detail_id,inspection_date,finding,crack_length_mm\nb,d,2024-05-14,crack,12\n"
    page.get_by_label("A table or a network").set_input_files(as_file(crack))
    press(page, "button", "Import")
    assert "Holds" not in page.inner_text("main")
    page.go_back()
    expect(page.locator("#ranking tbody")).to_contain_text("Cracked")

    page.goto("/imports")
    page.get_by_label("A table or a network").set_input_files(as_file(REGISTER))
    press(page, "button", "Check only")
    page.get_by_label("Bridge id", exact=True).select_option("=Kind")
    page.get_by_label("Bridge id, part 2").select_option("=Km")
    page.get_by_label("Positions packed").select_option("NW")
    press(page, "button", "Check only")
    expect(page.locator("#outcome")).to_contain_text("No errors")
    page.get_by_label("A table or a network").set_input_files(as_file(crack))
    expect(page.locator("#outcome")).not_to_contain_text("No errors")
    press(page, "button", "Check only")
    expect(page.get_by_role("region", name="Counts")).to_contain_text("Findings")


def test_from_a_loggers_file_to_a_detail_and_from_trains_to_a_traffic(page, api):
    api.load(bridge("b", {"d": detail()}))
    page.set_viewport_size({"width": WIDTH, "height": 740})
    page.goto("/records")
    page.get_by_label("A record").set_input_files(as_file(LOGGED))
    press(page, "button", "Upload the record")
    page.get_by_label("Gauge", exact=True).select_option("North (µm/m)")
    press(page, "button", "Preview")
    expect(page.locator("canvas")).to_have_count(3)
    for step in (("button", "Store the record"), ("link", "Use on a detail"), ("link", "d"), ("button", "Preview β")):
        press(page, *step)
    press(page, "button", "Use it on this detail")
    assert api.read("/v1/bridges/b/details/d")["loading"]["periods"][0]["spectrum"]["record_id"] == "made-up"

    page.goto("/catalogue/traffic")
    press(page, "link", "New traffic")
    page.get_by_label("Id", exact=True).fill("north")
    page.get_by_label("From year").fill("1950")
    page.get_by_role("button", name="Add a train").first.press("Enter")
    page.locator("[name='periods-0-trains-0-train']").select_option("en1991-2-type-1")
    page.locator("[name='periods-0-trains-0-per_day']").fill("12")
    press(page, "button", "Save")
    expect(page.get_by_role("region", name="Periods")).to_contain_text("2.91")  # 12 · 663 t · 365.25
