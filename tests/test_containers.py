"""The Dockerfile and docker-compose.yml, as far as they can be checked without a container engine."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from tests.harness import ROOT, bridge, detail
from tests.web.reading import Reader

DOCKERFILE = (ROOT / "Dockerfile").read_text()
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
HADOLINT = shutil.which("hadolint", path=Path(sys.executable).parent)


@pytest.mark.skipif(not HADOLINT, reason="hadolint is installed on Linux only")
def test_the_dockerfile_passes_hadolint():
    outcome = subprocess.run([HADOLINT, ROOT / "Dockerfile"], capture_output=True, text=True)
    assert outcome.returncode == 0, outcome.stdout


def test_nothing_runs_as_root_listens_beyond_loopback_or_holds_a_password():
    assert re.findall(r"^USER (\S+)", DOCKERFILE, re.MULTILINE)[-1] not in ("0", "root")
    assert [port for service in SERVICES.values() for port in service.get("ports", [])] == ["127.0.0.1:8000:8000"]
    for service in SERVICES.values():
        secrets = [value for name, value in service["environment"].items() if re.search("PASSWORD|SECRET|KEY", name)]
        assert secrets
        assert all(value.startswith("${") for value in secrets)


def test_the_services_commands_evaluate_a_network_and_pass_the_health_check(spawn, database_url):
    settings = {"database_url": database_url, "admin_key": "made-up-for-this-test-only"}
    spawn(*SERVICES["worker"]["command"], **settings)
    server = spawn(*SERVICES["api"]["command"], **settings).ready()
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
