"""The Dockerfile and docker-compose.yml, as far as they can be checked without a container engine."""

import json
import re
import subprocess
import sys

import pytest
import yaml

from app.settings import Settings, load_settings, unknown_variables
from tests.harness import ROOT, bridge, detail
from tests.web.reading import Reader

DOCKERFILE = (ROOT / "Dockerfile").read_text()
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
INSTRUCTIONS = [line.split(" ", 1) for line in DOCKERFILE.replace("\\\n", "").splitlines() if line and line[0] != "#"]
# What Kubernetes gives each pod beside services named `spanlife` and `spanlife-db`. The addresses are made up.
KUBERNETES = {
    "SPANLIFE_PORT": "tcp://192.0.2.1:80",
    "SPANLIFE_PORT_80_TCP": "tcp://192.0.2.1:80",
    "SPANLIFE_PORT_80_TCP_ADDR": "192.0.2.1",
    "SPANLIFE_PORT_80_TCP_PORT": "80",
    "SPANLIFE_PORT_80_TCP_PROTO": "tcp",
    "SPANLIFE_SERVICE_HOST": "192.0.2.1",
    "SPANLIFE_SERVICE_PORT": "80",
    "SPANLIFE_SERVICE_PORT_HTTP": "80",
    "SPANLIFE_DB_PORT": "tcp://[2001:db8::1]:5432",
    "SPANLIFE_DB_PORT_5432_TCP_ADDR": "2001:db8::1",
    "SPANLIFE_DB_SERVICE_HOST": "2001:db8::1",
}


def arguments_of(keyword):
    return [arguments for name, arguments in INSTRUCTIONS if name == keyword]


def test_the_dockerfile_is_well_formed():
    known = {"FROM", "WORKDIR", "COPY", "RUN", "ENV", "USER", "EXPOSE", "HEALTHCHECK", "ENTRYPOINT", "CMD"}
    assert {name for name, _ in INSTRUCTIONS} <= known
    (image,) = {arguments.split()[0] for arguments in arguments_of("FROM")}  # one, as the venv is copied across
    assert re.fullmatch(r"python:3\.\d+-slim", image)
    assert set(re.findall(r"--from=(\S+)", DOCKERFILE)) <= set(re.findall(r"^FROM \S+ AS (\S+)", DOCKERFILE, re.M))
    assert all(folder.startswith("/") for folder in arguments_of("WORKDIR"))
    for script in arguments_of("RUN"):
        subprocess.run(["sh", "-n", "-c", script], check=True)
        assert "pip install" not in script or "--no-cache-dir --constraint constraints.txt" in script
    # As lists: a shell in between would keep SIGTERM from Spanlife.
    (entry_point,), (default,) = arguments_of("ENTRYPOINT"), arguments_of("CMD")
    assert json.loads(entry_point) + json.loads(default) == ["spanlife", "serve"]
    assert {name.lower() for name in re.findall(r"SPANLIFE_(\w+)=", DOCKERFILE)} <= Settings.model_fields.keys()
    let_in = [line[1:] for line in (ROOT / ".dockerignore").read_text().splitlines() if line.startswith("!")]
    assert [name for name in let_in if not (ROOT / name).exists()] == []


def test_the_variables_that_kubernetes_sets_are_passed_over_in_silence(monkeypatch):
    for name, value in (KUBERNETES | {"SPANLIFE_DB_HOST": "db", "SPANLIFE_HTTP_PORT": "80"}).items():
        monkeypatch.setenv(name, value)
    assert (load_settings().port, load_settings(port=9).port) == (8000, 9)
    assert sorted(warning.split()[0] for warning in unknown_variables()) == ["SPANLIFE_DB_HOST", "SPANLIFE_HTTP_PORT"]


def test_nothing_runs_as_root_listens_beyond_loopback_or_holds_a_password():
    assert re.findall(r"^USER (\S+)", DOCKERFILE, re.MULTILINE)[-1] not in ("0", "root")
    assert [port for service in SERVICES.values() for port in service.get("ports", [])] == ["127.0.0.1:8000:8000"]
    for service in SERVICES.values():
        secrets = [value for name, value in service["environment"].items() if re.search("PASSWORD|SECRET|KEY", name)]
        assert secrets
        assert all(value.startswith("${") for value in secrets)


@pytest.mark.slow
def test_the_services_commands_evaluate_a_network_and_pass_the_health_check(spawn, database_url):
    settings = {"database_url": database_url, "admin_key": "made-up-for-this-test-only"}
    in_a_pod = ["env", *(f"{name}={value}" for name, value in KUBERNETES.items())]
    spawn(*SERVICES["worker"]["command"], within=in_a_pod, workers="overridden by the flag", **settings)
    server = spawn(*SERVICES["api"]["command"], "--port", "{port}", within=in_a_pod, **settings).ready()
    assert server.api.get("/v1/ranking").status_code == 401
    with Reader(server.api.base_url) as reader:
        assert "SPANLIFE_ADMIN_KEY (admin)" in reader.submit("/sign-in", key=settings["admin_key"]).text
    server.api.headers["Authorization"] = f"Bearer {settings['admin_key']}"
    server.api.load(bridge("a", {"one": detail()}))
    assert server.api.evaluate_all()["done"] == 1

    check = json.loads(re.search(r"HEALTHCHECK.*\n\s*CMD (.*)", DOCKERFILE)[1])
    command = [sys.executable, check[1], check[2].replace("8000", str(server.api.base_url.port))]
    assert subprocess.run(command).returncode == 0
    server.stop()
    assert subprocess.run(command, capture_output=True).returncode == 1
