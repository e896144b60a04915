import base64
import re

import pytest

from app.definitions.access import KeyRequest
from app.definitions.examples import AXLE_LOG_TEXT, RECORD_TEXT
from app.store import keys
from app.store.database import open_database
from tests.harness import bridge, detail
from tests.web.reading import Page

FINDING = {"date": "2024-05-14", "finding": "no_crack"}
FORMS = ("/jobs", "/jobs/1/cancel", "/scenarios", "/imports", "/bridges/b/details/d/inspections")


@pytest.fixture
def secrets(api, server, sql):
    """A key of each scope, for a network of one detail."""
    api.load(bridge("b", {"d": detail()}))
    database = open_database(server.database_url)
    with database.begin() as connection:
        made = {s: keys.create(connection, KeyRequest(name=s, scope=s))["key"] for s in ("calendar", "read", "write")}
    database.dispose()
    yield made
    sql.execute("DELETE FROM api_keys")


def stored(sql):
    return sql.execute("SELECT (SELECT count(*) FROM jobs) + (SELECT count(*) FROM findings)").fetchone()[0]


def test_without_a_key_stored_there_is_no_sign_in(reader):
    assert "How to begin" in reader.open("/sign-in").text


def test_every_page_and_export_asks_for_a_key(reader, secrets):
    pages = ["/", "/overview", "/imports", "/schedule", "/jobs", "/jobs/1", "/scenarios/1"]
    pages += [f"/bridges/b{rest}" for rest in ("", "/stages", "/report", "/details/d", "/details/d/what-if")]
    pages += [f"/exports/{name}" for name in ("ranking", "inspection-schedule", "network", "template")]
    for path in (*pages, "/exports/results/1/input", "/exports/scenarios/1/details"):
        assert reader.get(path).headers["location"].startswith("/sign-in"), path
    assert [reader.submit(path).status for path in FORMS] == [401] * len(FORMS)


def test_signing_in_leads_back_and_lasts_until_the_key_is_revoked(reader, secrets, sql, server):
    asked = reader.open("/bridges/b/details/d?train=x")
    page = reader.submit("/sign-in", key=secrets["write"], next=asked.field("next"))
    assert page.response.url.raw_path == b"/bridges/b/details/d?train=x"
    cookie = page.response.history[0].headers["set-cookie"].lower()
    assert "httponly" in cookie
    assert "samesite=lax" in cookie
    assert reader.submit("/bridges/b/details/d/inspections", **FINDING).status == 200
    logged = sql.execute("SELECT key_name, action FROM changes WHERE key_name IS NOT NULL").fetchall()
    assert logged == [("write", "POST /bridges/b/details/d/inspections")]
    assert reader.get("/v1/ranking").status_code == 401
    assert secrets["write"] not in page.source + server.log.read_text()
    sql.execute("UPDATE api_keys SET revoked_at = now() WHERE name = 'write'")
    assert reader.open("/").response.url.path == "/sign-in"


def test_the_cookie_is_no_key_and_a_copy_of_it_ends_with_signing_out(reader, secrets, api):
    reader.submit("/sign-in", key=secrets["read"])
    ticket = reader.cookies["spanlife_key"]
    copy = {"Cookie": f"spanlife_key={ticket}"}
    assert secrets["read"].encode() not in ticket.encode() + base64.urlsafe_b64decode(ticket + "==")
    assert api.get("/v1/ranking", headers={"Authorization": f"Bearer {ticket}"}).status_code == 401
    assert api.get("/", headers=copy).status_code == 200
    reader.submit("/sign-out")
    assert reader.open("/").response.url.path == "/sign-in"
    assert api.get("/", headers=copy).headers["location"] == "/sign-in"


def test_the_catalogue_and_the_records_offer_a_reader_nothing_to_change(reader, secrets, api):
    for path, body in (("records/r?unit=mpa", RECORD_TEXT), ("axle-logs/l?days=1", AXLE_LOG_TEXT)):
        api.put(f"/v1/{path}", content=body, headers={"Authorization": f"Bearer {secrets['write']}"})
    reader.submit("/sign-in", key=secrets["read"])
    entries = ("", "/curves", "/traffic/en1991-2-light", "/new/trains", "/defaults")
    for path in ("/imports", "/records", "/records/r", "/axle-logs/l", *(f"/catalogue{rest}" for rest in entries)):
        main = reader.open(path).source.partition("<main")[2]
        assert ('method="post"' in main, 'class="actions"' in main) == (False, False), path


def test_a_sign_in_lasts_twelve_hours(reader, secrets, sql):
    reader.submit("/sign-in", key=secrets["read"])
    for hours, path in ((11, "/"), (13, "/sign-in")):
        sql.execute("UPDATE sign_ins SET created_at = now() - make_interval(hours => %s)", [hours])
        assert reader.open("/").response.url.path == path


def test_a_wrong_key_and_a_calendar_token_are_refused_without_being_shown(reader, secrets):
    for key, status, words in (("spanlife_wrong", 401, "not known"), (secrets["calendar"], 403, "calendar token")):
        page = reader.submit("/sign-in", key=key)
        assert (page.status, words in page.text, key in page.source) == (status, True, False)
    assert reader.open("/").response.url.path == "/sign-in"


def test_signing_in_never_leads_to_another_site(reader, secrets):
    for elsewhere in ("//example.org", "/\\example.org", "https://example.org", "/\t/example.org", "example.org"):
        form = {"token": reader.token(), "key": secrets["read"], "next": elsewhere}
        assert reader.post("/sign-in", data=form).headers["location"] == "/"


def test_a_key_that_reads_sees_no_form_that_writes_and_is_refused_on_them(reader, secrets, sql):
    reader.submit("/sign-in", key=secrets["read"])
    for path in ("/", "/imports", "/schedule", "/jobs", "/bridges/b", "/bridges/b/details/d"):
        assert re.findall(r'method="post" action="([^"]*)"', reader.open(path).source) == ["/sign-out"]
    assert [reader.submit(path, **FINDING).status for path in FORMS] == [403] * len(FORMS)
    assert stored(sql) == 0
    assert "With the change" in reader.open("/bridges/b/details/d/what-if", target_beta=3).text
    assert "bridge_id" in reader.get("/exports/network?format=csv").text


def test_a_form_needs_its_own_token_and_its_own_origin(api, reader, sql):
    api.load(bridge("b", {"d": detail()}))
    another_readers = Page(api.get("/jobs")).field("token")
    own = reader.token()
    for path in (*FORMS, "/sign-in"):
        for token, headers in (("", {}), (another_readers, {}), (own, {"Origin": "https://example.org"})):
            assert reader.post(path, data={"token": token, **FINDING}, headers=headers).status_code == 403
    assert reader.post("/sign-out", headers={"Origin": "https://example.org"}).status_code == 403
    assert stored(sql) == 0


def test_an_older_tab_can_sign_in_and_out_and_a_new_sign_in_ends_the_old_ticket(reader, secrets, api, sql):
    older_sign_in = reader.open("/sign-in").field("token")
    reader.submit("/sign-in", key=secrets["write"])
    older_page, old_ticket = reader.token(), {"Cookie": f"spanlife_key={reader.cookies['spanlife_key']}"}
    assert reader.post("/sign-in", data={"token": older_sign_in, "key": secrets["write"]}).status_code == 303
    assert (api.get("/", headers=old_ticket).status_code, reader.get("/").status_code) == (303, 200)
    assert reader.post("/jobs", data={"token": older_sign_in}).status_code == 403  # it is good for nothing else
    for _ in range(2):
        assert reader.post("/sign-out", data={"token": older_page}).headers["location"] == "/sign-in"
        assert reader.open("/").response.url.path == "/sign-in"
    assert sql.execute("SELECT count(*) FROM sign_ins").fetchone() == (0,)


def test_after_an_expired_sign_in_a_form_or_a_download_leads_back_to_its_page(reader, secrets, sql):
    here = "/bridges/b/details/d?train=x"
    for method, path in (("POST", "/bridges/b/details/d/inspections"), ("GET", "/exports/network?format=csv")):
        reader.submit("/sign-in", key=secrets["write"])
        form = {"token": reader.token(), **FINDING} if method == "POST" else None
        sql.execute("UPDATE sign_ins SET created_at = now() - interval '13 hours'")
        referrer = {"Referer": str(reader.base_url.join(here))}
        asked = Page(reader.request(method, path, data=form, headers=referrer, follow_redirects=True))
        form = {"token": asked.field("token"), "next": asked.field("next"), "key": secrets["write"]}
        assert reader.post("/sign-in", data=form).headers["location"] == here
    assert stored(sql) == 0


def test_what_was_typed_outlasts_the_sign_in(reader, secrets, sql):
    reader.headers["Origin"] = str(reader.base_url).rstrip("/")
    reader.submit("/sign-in", key=secrets["write"])
    first, second = (reader.open("/bridges/b/details/d/inspections") for _ in range(2))
    note = '"><b>β & 100%'
    sql.execute("UPDATE sign_ins SET created_at = now() - interval '13 hours'")
    page = reader.fill(first, FINDING, note=note)
    for key, status in (("spanlife_wrong", 401), (secrets["read"], 422), (secrets["write"], 200)):
        page = reader.fill(page, form="sign-in", key=key)
        assert (page.status, key in page.source, "<b>" in page.source, stored(sql)) == (status, False, False, 0)
    assert reader.fill(page, form="unsent").rows("Findings")[0][4] == note

    # The other tab's form is from before that sign-in.
    page = reader.fill(second, FINDING, date="2025-01-02")
    assert (page.status, "not stored yet" in page.text) == (403, True)
    assert len(reader.fill(page, form="unsent").rows("Findings")) == 2
    foreign = reader.post("/jobs", data={"route": "x"}, headers={"Origin": "https://example.org"})
    assert (foreign.status_code, "unsent" in foreign.text) == (403, False)


def test_a_form_is_limited_in_size_and_must_be_readable(reader):
    assert reader.submit("/jobs", route="x" * 2**20).status == 413
    assert reader.post("/imports", content=b"x", headers={"Content-Type": "multipart/form-data"}).status_code == 400
