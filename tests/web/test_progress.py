from playwright.sync_api import expect

from tests.harness import bridge, detail


def test_progress_moves_under_the_keyboards_focus(page, api, gate, sql):
    api.load(bridge("b", {"d": detail(name=gate.name)}))
    api.ok("POST", "/v1/jobs", {})
    gate.held_worker()
    for path, role, name in (
        ("/", "link", "Job 1"),
        ("/jobs", "link", "Job 1"),
        ("/jobs/1", "button", "Cancel the job"),
    ):
        sql.execute("UPDATE jobs SET state = 'queued'")
        page.goto(path)
        expect(page.locator("main")).to_contain_text("Queued")
        page.keyboard.press("Tab")
        page.get_by_role(role, name=name).focus()
        # It must go on after its first look.
        page.wait_for_event("requestfinished", lambda request: "/jobs" in request.url)
        sql.execute("UPDATE jobs SET state = 'running'")
        expect(page.locator("main")).to_contain_text("Running")
        expect(page.locator("main")).not_to_contain_text("waits for a worker")
        expect(page.get_by_role(role, name=name)).to_be_focused()
    gate.open()
    expect(page.get_by_role("link", name="Show the new ranking")).to_be_visible()
    expect(page.get_by_role("button", name="Cancel the job")).to_have_count(0)
    expect(page.locator("#job")).to_be_focused()


def test_the_networks_counts_are_renewed_when_a_job_ends(page, api, gate):
    api.load(bridge("b", {"d": detail(200, name=gate.name)}))
    api.ok("POST", "/v1/jobs", {})
    gate.held_worker()
    page.goto("/")
    below_target = page.locator(".tile", has_text="Below target").locator(".number")
    expect(below_target).to_have_text("0")
    gate.open()
    expect(below_target).to_have_text("1")


def test_a_job_that_stored_nothing_offers_no_new_ranking(api, reader, gate):
    api.load(bridge("b", {}))
    empty = reader.submit("/jobs")
    api.load(bridge("b", {"d": detail(name=gate.name)}))
    reader.submit("/jobs")
    gate.held_worker()
    for page in (empty, reader.submit("/jobs/2/cancel")):
        assert ("In the ranking No new result" in page.text, "new ranking" in page.text) == (True, False)
