from functools import partial

from app.definitions.options import today
from app.store import entries, paging, ranking
from app.store.database import open_database
from app.store.paging import Count, Window
from tests.harness import bridge, detail


def walk(reader, page, link):
    """The pages from this one on, by the link with this text."""
    pages = [page]
    while f">{link}</a>" in pages[-1].source:
        pages.append(reader.open(pages[-1].link(link)))
    return pages


def test_each_list_counts_its_matches_and_pages_forward_and_back(api, reader, server, monkeypatch):
    api.load(*(bridge(f"b{n}", {f"d{n}": detail(20 + n % 7)}, route="NS"[n < 5]) for n in range(110)))
    api.evaluate_all(method="fosm")
    soon = today().replace(year=today().year + 1, day=1)
    visits = len(api.all("/v1/inspection-schedule", to=str(soon)))
    for path, label, matches, noun in (
        ("/", "Details, worst first", 110, "details"),
        ("/?route=N&order_by=remaining_life", "Details, worst first", 105, "details"),
        ("/schedule", "Inspections", 110, "inspections"),
        ("/schedule?group_by=bridge&route=N", "Visits", 105, "visits"),
        (f"/schedule?last={soon}", "Inspections", visits, "inspections"),
        ("/measurements", "Where to measure", 110, "bridges"),
    ):
        forward = walk(reader, reader.open(path), "Next page")
        back = walk(reader, forward[-1], "Previous page")
        assert len({tuple(row) for page in forward for row in page.rows(label)}) == matches, path
        assert [page.rows(label) for page in reversed(back)] == [page.rows(label) for page in forward], path
        for pages in (forward, back[::-1]):
            for number, page in enumerate(pages, 1):
                assert f"{matches} {noun}" in page.text, path
                assert len(pages) == 1 or f"Page {number} of {len(pages)}" in page.text, path

    monkeypatch.setattr(paging, "MOST_COUNTED", 105)
    database = open_database(server.database_url)
    with database.connect() as connection:
        assert ranking.count(connection, ranking.Selection()) == Count(105, is_exact=False)
        assert ranking.count(connection, ranking.Selection(ranking.BridgeFilter(routes=("N",)))) == Count(105)
        curves = partial(entries.page, connection, "curve")
        first = curves(Window(3))
        second = curves(Window(3, first.next_cursor))
        assert curves(Window(3, second.next_cursor, backward=True)) == (second.items, first.next_cursor)
        assert curves(Window(3, first.next_cursor, backward=True)) == (first.items, None)
    database.dispose()


def test_an_unknown_filter_is_named_and_bridges_of_one_name_can_be_told_apart(api, reader):
    api.load(*(bridge(id_, {"d": detail()}, name="Mill Lane") for id_ in ("ECM1/12", "ECM1/13")))
    api.evaluate_all(method="fosm")
    for path in ("/", "/schedule", "/measurements", "/jobs", "/jobs/1", "/bridges/ECM1%2F12/details/d"):
        assert "Nothing here is filtered by verdict=cracked" in reader.open(path, verdict="cracked").text, path
        assert "not understood" not in reader.open(path, verdict="").text
    assert "filtered by route=A ." in reader.open("/?route=A&route=B").text
    for path in ("/", "/schedule", "/schedule?group_by=bridge", "/measurements"):
        assert all(f"Mill Lane ECM1/{n}" in reader.open(path).text for n in (12, 13)), path


def test_a_details_earlier_results_can_all_be_reached(api, reader):
    api.load(bridge("b", {"d": detail()}))
    for job in [api.ok("POST", "/v1/jobs", {"method": "fosm", "plan_inspections": False}) for _ in range(26)]:
        api.finish(job["id"])
    pages = walk(reader, reader.open("/bridges/b/details/d"), "Next page")
    assert [int(row[1]) for page in pages for row in page.rows("Results")] == list(range(26, 0, -1))
