"""From no bridge to a member with its β, in headless Chromium."""

from playwright.sync_api import expect

from tests.harness import bridge


def test_a_bridge_and_a_member_are_entered_found_and_deleted(page, api):
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto("/bridges")
    page.get_by_role("link", name="Add a bridge").click()
    page.get_by_label("Id").first.focus()
    for text in ("ECM1/123 A", "<b>Mill</b> Lane (made up)", "north", "1960", "52,1", "-1,2"):
        page.keyboard.type(text)
        page.keyboard.press("Tab")
    page.get_by_text("Costs", exact=True).press("Enter")
    page.get_by_role("button", name="Add a strengthening").press("Enter")
    expect(page.get_by_label("Factor on the stresses")).to_be_focused()
    for key in ("0", ",", "7", "Tab", "9", "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_role("status")).to_contain_text("The bridge was added")
    route = "/v1/bridges/ECM1%2F123%20A"
    assert api.read(route)["costs"] == {"strengthening": [{"stress_scale": 0.7, "cost": 9}]}

    page.get_by_role("link", name="Add a detail").click()

    def field(label):
        return page.get_by_label(label, exact=True).locator("visible=true")

    field("Id").fill("chord")
    field("Kind of member").select_option("truss")
    for label, text in (("Span (m)", "30"), ("Panels", "6"), ("Height (m)", "5"), ("Number from the left", "3")):
        field(label).fill(text)
    expect(page.get_by_role("img", name="Sketch of the influence line")).to_be_visible()
    field("Area (m²)").fill("400 cm2")
    field("Traffic").select_option("en1991-2-standard")
    field("Dynamic factor").select_option("en1991-2")
    field("S-N curve").select_option("en1993-71")
    expect(page.get_by_role("row", name="Governing β")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    page.get_by_role("button", name="Add the detail").dblclick()
    expect(page.get_by_role("status")).to_contain_text("The detail was added")
    assert api.read(f"{route}/details/chord")["loading"]["influence_line"]["area_m2"] == 0.04

    api.load(bridge("near", {}, latitude=52.101, longitude=-1.2), bridge("far", {}, latitude=57, longitude=-4))
    page.goto("/bridges")
    page.get_by_role("button", name="2 bridges").press("Enter")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    page.get_by_role("button", name="<b>Mill</b> Lane (made up): Not up to date", exact=True).press("Enter")
    page.get_by_role("link", name="Delete").click()
    page.get_by_role("button", name="Delete the bridge").press("Enter")
    expect(page.get_by_role("status")).to_contain_text("Deleted: the bridge ECM1/123 A")
    assert api.get(route).status_code == 404
