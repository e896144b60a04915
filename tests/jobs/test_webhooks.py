import asyncio
import base64
import re
import ssl
import subprocess
import threading
import time
from contextlib import contextmanager
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, HTTPServer

import certifi
import psycopg
import pytest

from app.jobs import deliveries
from app.settings import load_settings
from tests.harness import ROOT, bridge, detail, until

SECRET = "whsec_" + base64.b64encode(b"made up for this test only").decode()
LAST_ATTEMPT = """
    UPDATE procrastinate_jobs SET attempts = 35, scheduled_at = now() WHERE queue_name = 'webhooks' AND status = 'todo'
"""
MANUAL = {}
exec(re.search(r"```python\n(import base64.*?)```", (ROOT / "docs/operations.md").read_text(), re.DOTALL)[1], MANUAL)


class Receiver(BaseHTTPRequestHandler):
    """Verifies as the manual says. Unless it has a `status`, it refuses each event once."""

    def do_POST(self):
        server, body = self.server, self.rfile.read(int(self.headers["content-length"]))
        event = MANUAL["verified"](server.secret, body, dict(self.headers))
        times = server.times.setdefault(self.headers["webhook-id"], [])
        times.append(time.monotonic())
        status = server.status or (204 if times[1:] else 503)
        if status == 204:
            server.events.append(event | {"bytes": len(body)})
        self.send_response(status)
        self.send_header("Retry-After", "3")
        self.end_headers()


@contextmanager
def receiving(secret, status=None, tls=None):
    with HTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.secret, server.status, server.times, server.events = secret, status, {}, []
        server.url = f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}/hook?token=hidden"
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=[0.05]).start()
        try:
            yield server
        finally:
            server.shutdown()


def test_signed_events_are_small_are_retried_and_are_counted_when_given_up(spawn, database_url):
    with receiving(SECRET) as receiver:
        server = spawn("serve", database_url=database_url, workers=1, webhook_url=receiver.url, webhook_secret=SECRET)
        api, events = server.ready().api, receiver.events

        def data_of(kind):
            return [event["data"] for event in events if event["type"] == kind]

        api.load(bridge("a", {"poor": detail(40), "later": detail(15)}))
        api.evaluate_all()
        api.load(bridge("a", {"later": detail(45)}))
        api.evaluate_all(publish=False)
        api.evaluate_all()
        until(lambda: len(events) == 5)
        assert sorted((job["id"], job["state"]) for job in data_of("job.ended")) == [
            (n, "succeeded") for n in (1, 2, 3)
        ]
        fallen = {data["job_id"]: [d["detail_id"] for d in data["details"]] for data in data_of("details.below_target")}
        assert fallen == {1: ["poor"], 3: ["later"]}
        (poor,) = data_of("details.below_target")[0]["details"]
        assert (poor["beta_governing"], poor["governing_basis"]) == (poor["beta"], "from_new")
        assert data_of("details.below_target")[0]["details"][0]["screening"] is False
        assert all(second - first >= 3 for first, second in receiver.times.values())

        receiver.status, ids = 204, [f"{n:0200}" for n in range(120)]
        events.clear()
        api.load(*(bridge(name, {name: detail(40)}) for name in ids))
        api.evaluate_all(scope={"bridges": ids}, method="form", plan_inspections=False)

        def told():
            return sorted(each["bridge_id"] for data in data_of("details.below_target") for each in data["details"])

        until(lambda: told() == ids and data_of("job.ended"))
        assert max(event["bytes"] for event in events) < 20_000
        assert data_of("job.ended")[0]["bridges_left_out"] == 110

        def attempts_until_given_up(count):
            api.evaluate_all(scope={"bridges": ["a"]})
            with psycopg.connect(database_url, autocommit=True) as sql:
                until(lambda: count > 1 or sql.execute(LAST_ATTEMPT).rowcount)
            until(lambda: f"spanlife_webhooks_given_up_total {count}.0" in api.get("/metrics").text)
            return sum(map(len, receiver.times.values()))

        receiver.status = 500
        before = attempts_until_given_up(1)
        receiver.status = 410
        assert [attempts_until_given_up(2), attempts_until_given_up(3)] == [before + 1] * 2
    assert "hidden" not in server.log.read_text()
    assert SECRET not in server.log.read_text()


def test_waits_grow_differ_and_respect_retry_after():
    waits = [deliveries.wait_seconds(20, 0) for _ in range(50)]
    assert (min(waits) >= 3600, max(waits) <= 4500, len(set(waits))) == (True, True, 50)
    assert 120 <= deliveries.wait_seconds(0, deliveries.retry_after_seconds("120")) <= 121
    assert deliveries.retry_after_seconds(formatdate(time.time() + 600, usegmt=True)) == pytest.approx(600, abs=30)
    assert [deliveries.retry_after_seconds(text) for text in ("", "soon", "-5", "9" * 400)] == [0, 0, 0, 86_400]


def test_the_machines_authorities_are_trusted_and_a_plain_secret_verifies(tmp_path, monkeypatch):
    key, certificate, secret = tmp_path / "key", tmp_path / "own.pem", "a plain secret, made up"
    make = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(["openssl", *make.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    subprocess.run(["openssl", "rehash", tmp_path], check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    with receiving(secret, 204, tls) as receiver:

        def post():
            deliveries._authorities.cache_clear()
            asyncio.run(deliveries.post(load_settings(webhook_url=receiver.url, webhook_secret=secret), "1", "{}"))

        with pytest.raises(deliveries.DeliveryFailed, match="ConnectError"):
            post()
        # httpx alone would read only the file. The folder stands for the machine's own.
        monkeypatch.setenv("SSL_CERT_FILE", certifi.where())
        monkeypatch.setenv("SSL_CERT_DIR", str(tmp_path))
        post()
    assert len(receiver.events) == 1
