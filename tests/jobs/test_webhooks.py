import base64
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from standardwebhooks import Webhook

from tests.harness import bridge, detail, until

SECRET = "whsec_" + base64.b64encode(b"made up for this test only").decode()


@pytest.fixture
def receiver():
    """Refuses the first delivery of each event, and accepts the second."""
    attempts, accepted = set(), []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            event = Webhook(SECRET).verify(self.rfile.read(int(self.headers["content-length"])), dict(self.headers))
            again = self.headers["webhook-id"] in attempts
            attempts.add(self.headers["webhook-id"])
            accepted.extend([event] * again)
            self.send_response(204 if again else 500)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}/hook?token=hidden", accepted
        server.shutdown()


def test_signed_events_are_retried_and_tell_only_of_new_falls(spawn, database_url, receiver):
    url, events = receiver
    server = spawn("serve", database_url=database_url, workers=1, webhook_url=url, webhook_secret=SECRET).ready()
    server.api.load(bridge("a", {"poor": detail(40), "later": detail(15)}))
    server.api.evaluate_all()
    server.api.load(bridge("a", {"later": detail(45)}))
    server.api.evaluate_all(publish=False)
    server.api.evaluate_all()
    until(lambda: len(events) == 5)
    ended = [event["data"] for event in events if event["type"] == "job.ended"]
    assert sorted((job["id"], job["state"]) for job in ended) == [(n, "succeeded") for n in (1, 2, 3)]
    fallen = [event["data"] for event in events if event["type"] == "details.below_target"]
    assert {data["job_id"]: [d["detail_id"] for d in data["details"]] for data in fallen} == {1: ["poor"], 3: ["later"]}
    assert "hidden" not in server.log.read_text()
    assert SECRET not in server.log.read_text()
