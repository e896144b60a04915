"""The pages in headless Chromium: the system's own, as Playwright's needs a download."""

from pathlib import Path

from playwright.sync_api import expect

NAME = "<b>Mill</b> Lane (made up)"
TABLE = (
    "bridge_id,bridge_name,latitude,longitude,detail_id,curve,from_year,range_mpa,cycles_per_day,trains_per_day\n"
    f"ECM1/123 A,{NAME},52.1,-1.2,stringer,en1993-71,1950,{{}},300,40\n"
    f"ECM1/123 A,{NAME},52.1,-1.2,chord,en1993-71,1950,22,300,40\n"
)
ALL_DRAWN = "() => [...document.querySelectorAll('canvas')].every((canvas) => Chart.getChart(canvas)?.width > 0)"


def upload(page, path: Path, range_mpa):
    path.write_text(TABLE.format(range_mpa))
    page.get_by_label("A table or a network").set_input_files(path)
    page.get_by_role("button", name="Check only").click()


def test_from_an_upload_to_a_recorded_finding(page, api, gate, tmp_path):
    page.goto("/")
    upload(page, tmp_path / "wrong.csv", "thirty")
    expect(page.get_by_role("region", name="Errors")).to_contain_text("range_mpa")
    upload(page, tmp_path / "right.csv", 45)
    expect(page.locator("#outcome")).to_contain_text("Nothing was stored yet")
    page.get_by_role("button", name="Import", exact=True).click()
    expect(page.locator("#outcome")).to_contain_text("Imported")

    # The job is held, so that its page must follow it to its end.
    chord = "/v1/bridges/ECM1%2F123%20A/details/chord"
    api.ok("PUT", chord, api.read(chord) | {"name": gate.name})
    page.get_by_role("button", name="Evaluate them now").click()
    expect(page.locator("#job-1")).to_contain_text("0 of 2 details")
    gate.open()
    expect(page.get_by_role("row", name="Ended")).to_be_visible()
    page.get_by_role("link", name="Show the new ranking").click()
    expect(page.locator("#overview canvas")).to_have_count(2)
    assert page.evaluate(ALL_DRAWN)

    page.get_by_role("link", name=NAME).first.click()
    expect(page.get_by_role("region", name="Stages")).to_contain_text("stringer")
    page.get_by_role("link", name="chord").first.click()
    page.get_by_label("Future loads").fill("1.2")
    page.keyboard.press("Enter")
    expect(page.get_by_role("region", name="Comparison")).to_contain_text("With the change")
    page.get_by_role("link", name="chord").click()
    expect(page.locator("canvas")).to_have_count(6)
    page.wait_for_load_state()
    assert page.evaluate(ALL_DRAWN)

    page.locator("#record").get_by_label("Finding").select_option("crack")
    page.get_by_label("Crack length").fill("12")
    page.keyboard.press("Enter")
    expect(page.get_by_role("status")).to_contain_text("Recorded: crack found")
    assert [(item["detail_id"], item["verdict"]) for item in api.all("/v1/ranking")][:1] == [("chord", "cracked")]

    page.set_viewport_size({"width": 360, "height": 740})
    for path in (page.url, "/", "/schedule", "/jobs", "/bridges/ECM1%2F123%20A/report"):
        page.goto(path)
        expect(page.locator("[data-load]")).to_have_count(0)
        assert page.evaluate(ALL_DRAWN)
        assert page.evaluate("document.documentElement.scrollWidth") == 360, path

    page.goto("/docs")
    expect(page.get_by_text("/v1/evaluations").first).to_be_visible()
