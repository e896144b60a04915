from types import SimpleNamespace

import psycopg
import pytest
from fastapi.testclient import TestClient
from sqlalchemy.exc import OperationalError

from app.main import create_app
from app.settings import load_settings
from app.store.errors import Busy
from tests.harness import bridge, detail
from tests.web.reading import Page

HTML = {"Accept": "text/html,*/*"}  # as some HTTP libraries send unasked
BROWSER = HTML | {"Upgrade-Insecure-Requests": "1"}


def test_a_browser_gets_a_page_where_a_program_gets_json(api):
    api.load(bridge("b", {"d": detail()}, name="<b>Mill</b>"))
    for method, path, headers, status, words in (
        ("GET", "/bridge", {}, 404, "no page at this address"),
        ("GET", "/static/none.css", {}, 404, "no page at this address"),
        ("GET", "/sign-out", {}, 405, "only a form sends to"),
        ("GET", "/jobs/1/cancel", {}, 405, "only a form sends to"),
        ("POST", "/schedule", {}, 405, "nothing was stored"),
        ("POST", "/jobs", {"Origin": "https://example.org"}, 403, "another site"),
        ("GET", "/", {"Host": "example.org"}, 403, "only this machine"),
        ("GET", "/bridges/%FF", {}, 400, "must be UTF-8"),
        ("GET", "/v1/bridge", {}, 404, "no page at this address"),
        ("GET", "/v1/evaluations", {}, 405, "for programs"),
        ("GET", "/v1/ranking?format=pdf", {}, 422, "format"),
        ("GET", "/v1/results/9/input", {}, 404, "no result 9"),
        ("GET", "/v1/bridges/b", {"If-None-Match": '"other"'}, 200, "name <b>Mill</b>"),
        ("GET", "/health", {}, 200, "for programs"),
    ):
        page = Page(api.request(method, path, headers=BROWSER | headers))
        assert (page.status, words in page.text, "<main" in page.source) == (status, True, True), (path, page.text)
        assert "default-src 'none'" in page.response.headers["content-security-policy"]
        assert "x-request-id" in page.response.headers
        for program in ({}, HTML) if path.startswith(("/v1", "/health")) else ({},):
            answer = api.request(method, path, headers=program | headers)
            assert (answer.status_code, answer.headers["content-type"].endswith("json")) == (status, True), path


def test_a_download_is_a_file_and_one_that_fails_is_a_page(api):
    api.load(bridge("b", {"d": detail()}))
    api.evaluate_all(method="fosm")
    for path in ("/exports/results/1/input", "/exports/ranking", "/exports/network", "/openapi.json"):
        saved = api.get(path, headers=BROWSER)
        assert saved.headers["content-disposition"].startswith("attachment"), path
        assert saved.json() == api.get(path).json()
    for path in ("/exports/results/9/input", "/exports/scenarios/9/details?format=csv", "/exports/none"):
        page = Page(api.get(path, headers=BROWSER | {"Referer": str(api.base_url.join("/jobs?page=1"))}))
        assert (page.status, page.link("Go back")) == (404, "/jobs?page=1")


class FailingDoorkeeper:
    error = None

    async def admit_by_ticket(self, *_):
        raise self.error

    admit = admit_by_ticket

    def sign_out(self, _):
        raise self.error


@pytest.fixture(scope="module")
def failing():
    doorkeeper = FailingDoorkeeper()
    app = create_app(SimpleNamespace(doorkeeper=doorkeeper, settings=load_settings()))
    return doorkeeper, TestClient(app, "http://localhost", client=("127.0.0.1", 1))


DOWN = OperationalError("", (), psycopg.OperationalError("down"))


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [(ZeroDivisionError(), 500, "The log has it under"), (Busy("Wait."), 429, "is busy"), (DOWN, 503, "not available")],
)
def test_a_crash_and_a_busy_or_unready_server_are_pages(failing, error, status, words):
    doorkeeper, client = failing
    doorkeeper.error = error
    for path in ("/", "/v1/ranking"):
        page = Page(client.get(path, headers=BROWSER))
        assert (page.status, words in page.text, "Try again" in page.text) == (status, True, True)
    assert client.get("/v1/ranking").json()["status"] == status


def test_signing_out_works_while_the_database_is_down(failing):
    doorkeeper, client = failing
    doorkeeper.error = DOWN
    page = Page(client.post("/sign-out", headers=BROWSER | {"Cookie": "spanlife_key=ticket"}))
    assert "This browser is signed out" in page.text
    assert 'spanlife_key=""' in page.response.headers["set-cookie"]
