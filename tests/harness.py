"""Real Spanlife processes, and a client for them."""

import contextlib
import json
import os
import shutil
import socket
import ssl
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import httpx
import psutil
import pytest
from typer.testing import CliRunner

from app.cli import cli
from tests.forking import Fork

ROOT = Path(__file__).parent.parent
SPANLIFE = [sys.executable, "-c", "from app.cli import main; main()"]


def until(condition, seconds=120):
    """The condition's first true value. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with contextlib.suppress(httpx.TransportError):
            if value := condition():
                return value
        time.sleep(0.05)
    raise AssertionError("the condition never held")


def environment(**settings):
    kept = ("SPANLIFE_CACHE_DIR", "SPANLIFE_POSTGRESQL_BIN_DIR")
    clean = {name: value for name, value in os.environ.items() if not name.startswith("SPANLIFE_") or name in kept}
    paths = os.pathsep.join(map(str, (ROOT / "tests" / "sabotage", ROOT)))
    return clean | {"PYTHONPATH": paths} | {f"SPANLIFE_{name.upper()}": str(value) for name, value in settings.items()}


def run(*arguments, **settings):
    """A command that ends by itself, in a process of its own."""
    arguments = list(map(str, arguments))
    with tempfile.TemporaryDirectory() as folder:
        output, errors = Path(folder, "output"), Path(folder, "errors")
        fork = Fork(arguments, environment(**settings), output, errors)
        try:
            return subprocess.CompletedProcess(arguments, fork.wait(300), output.read_text(), errors.read_text())
        finally:
            fork.kill()


def run_afresh(*arguments, stdin=None, **settings):
    """As `run`, with nothing loaded beforehand, which takes some seconds."""
    command = [*SPANLIFE, *map(str, arguments)]
    return subprocess.run(
        command, env=environment(**settings), input=stdin, capture_output=True, text=True, timeout=300
    )


def command(*arguments, **settings):
    """A command that ends by itself, run in this process."""
    variables = {f"SPANLIFE_{name.upper()}": str(value) for name, value in ({"database_url": ""} | settings).items()}
    with mock.patch("app.logs.configure_logs"):
        outcome = CliRunner().invoke(cli, list(map(str, arguments)), env=variables, catch_exceptions=False)
    assert outcome.exit_code == 0, outcome.output
    return outcome


def unshare(*options):
    """A command that runs another in namespaces of its own, as a container does."""
    command = ["unshare", *options]
    if not shutil.which("unshare") or subprocess.run([*command, "true"], capture_output=True).returncode:
        pytest.skip("namespaces need Linux and root")
    return command


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Api(httpx.Client):
    def __init__(self, url):
        # Plain HTTP needs no certificates, and reading them is slow.
        super().__init__(base_url=url, timeout=180, trust_env=False, verify=ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT))

    def ok(self, method, path, body=None, **options):
        response = self.request(method, path, json=body, **options)
        assert response.is_success, response.text
        return response.json() if response.content else None

    def read(self, path, **params):
        return self.ok("GET", path, params=params or None)

    def all(self, path, **params):
        page = self.read(path, **params)
        items = page["items"]
        while page["next"]:
            page = self.read(page["next"])
            items += page["items"]
        return items

    def load(self, *bridges, **more):
        return self.ok("POST", "/v1/imports", {"bridges": list(bridges), **more})

    def start(self, **request):
        return self.ok("POST", "/v1/jobs", request)["id"]

    def finish(self, job_id):
        job = self.read(f"/v1/jobs/{job_id}", wait=170)
        assert job["finished_at"], job
        return job

    def evaluate_all(self, **request):
        return self.finish(self.start(**request))

    def ranked(self, **params):
        return [item["detail_id"] for item in self.all("/v1/ranking", **params)]


class Process:
    """A `spanlife` command that keeps running. `within` is a command that runs it, such as `env` or `unshare`."""

    def __init__(self, log, *arguments, within=(), sabotaged=False, **settings):
        self.log, port = log, free_port()
        arguments = [str(part).replace("{port}", str(port)) for part in arguments]
        variables = environment(port=port, **settings)
        with log.open("w") as output:
            if within:
                command = [*map(str, within), *SPANLIFE, *arguments]
                self.popen = subprocess.Popen(command, env=variables, stdout=output, stderr=subprocess.STDOUT)
            else:
                self.popen = Fork(arguments, variables, log, log, sabotaged=sabotaged)
        self.api = Api(f"http://127.0.0.1:{port}")

    def _alive(self):
        assert self.popen.poll() is None, self.log.read_text()
        return True

    def ready(self):
        until(lambda: self._alive() and self.api.get("/ready").is_success, 300)
        return self

    def says(self, text, times=1):
        until(lambda: self._alive() and self.log.read_text().count(text) >= times, 300)
        return self

    def events(self, message):
        lines = [json.loads(line) for line in self.log.read_text().splitlines() if line.startswith("{")]
        return [line for line in lines if line["message"] == message]

    def workers(self):
        return [psutil.Process(line["pid"]) for line in self.events("worker ready")]

    def kill(self):
        self.popen.kill()
        self.popen.wait()

    def stop(self):
        self.api.close()
        self.popen.terminate()
        return self.popen.wait(90)


class Gate:
    """Holds the first worker that evaluates a detail with this `name`, until it is opened."""

    def __init__(self, path):
        self._path, self.name = path, f"hold:{path}"

    def held_worker(self):
        held = self._path.with_suffix(".held")
        return psutil.Process(int(until(lambda: held.exists() and held.read_text())))

    def open(self):
        self._path.touch()


def detail(range_mpa=20.0, **fields):
    """A made-up detail. Its β falls as the range rises: about 4.8 at 20 MPa, and 2.5 at 40."""
    period = {"from_year": 1900, "cycles_per_day": 300, "spectrum": {"kind": "constant", "range_mpa": range_mpa}}
    return {
        "curve": {"slope": 3, "intercept": {"distribution": "lognormal", "mean": 1e13, "cov": 0.58}},
        "uncertainty": "hot-spot",
        "loading": {"kind": "spectra", "periods": [period]},
        **fields,
    }


def bridge(bridge_id, details, **fields):
    return {"id": bridge_id, "details": [{"id": key, **value} for key, value in details.items()], **fields}


def fleet(count, names=None):
    """Made-up bridges of ten details each; `names` gives some details, by position, a name."""
    made = [(f"d{n}", detail(15 + n % 300 / 10, name=(names or {}).get(n))) for n in range(count)]
    return [bridge(f"b{start // 10}", dict(made[start : start + 10])) for start in range(0, count, 10)]


def refusal(response):
    """A 422's errors, by pointer."""
    assert response.status_code == 422, response.text
    assert response.headers["content-type"] == "application/problem+json"
    return {error["pointer"]: error["detail"] for error in response.json()["errors"]}


PEAK = {"kind": "points", "positions_m": [0, 4, 10], "stress_mpa_per_kn": [0, 0.25, 0]}


def axle(load_kn, speed_kmh=None):
    return {"axle_loads_kn": [load_kn], "axle_positions_m": [0], **({"speed_kmh": speed_kmh} if speed_kmh else {})}


def under_traffic(traffic=None, **loading):
    """A made-up detail: by default, ten axles a day since 2000 make 50 MPa each on a curve of 100 MPa."""
    traffic = traffic or {"periods": [{"from_year": 2000, "trains": [{"train": axle(200), "per_day": 10}]}]}
    return {
        "curve": {"slope": 3, "strength_mpa": {"distribution": "lognormal", "mean": 100, "cov": 0.15}},
        "uncertainty": {},
        "loading": {"kind": "traffic", "traffic": traffic, "influence_line": PEAK, "dynamic_factor": 1, **loading},
    }
