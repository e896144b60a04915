"""The docs' examples. A page's `sh` blocks that start with curl, cat or `spanlife evaluate` are run in order.

A `json` block straight after one is an excerpt of its output, true to the digits shown.
"""

import json
import re
import shlex
import shutil
import subprocess
from decimal import Decimal

import pytest

from app.settings import PREFIX, Settings
from tests.harness import ROOT, SPANLIFE, environment

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"```sh\n((?:curl|cat|spanlife evaluate) .*?)```\n(?:\n```json\n(.*?)```)?", re.DOTALL)
PREAMBLE = f"""
set -e
curl() {{ command curl --fail-with-body --silent --show-error --noproxy '*' "$@"; }}
spanlife() {{ {shlex.join(SPANLIFE)} "$@"; }}
"""


def assert_excerpt(shown, whole, place="output"):
    if isinstance(shown, dict):
        for key, value in shown.items():
            assert_excerpt(value, whole[key], f"{place}/{key}")
    elif isinstance(shown, list):
        assert len(shown) <= len(whole), place
        for index, value in enumerate(shown):
            assert_excerpt(value, whole[index], f"{place}/{index}")
    elif isinstance(shown, Decimal):
        assert Decimal(whole).quantize(shown) == shown, place
    else:
        assert whole == shown, place


@pytest.mark.skipif(not shutil.which("curl"), reason="the docs' examples need curl")
@pytest.mark.parametrize("page", [page for page in PAGES if EXAMPLE.search(page.read_text())], ids=lambda p: p.name)
def test_the_examples_run_and_give_what_is_shown(api, page, tmp_path):
    for commands, excerpt in EXAMPLE.findall(page.read_text()):
        script = PREAMBLE + commands.replace("http://127.0.0.1:8000", str(api.base_url).rstrip("/"))
        outcome = subprocess.run(["sh", "-c", script], cwd=tmp_path, env=environment(), capture_output=True, text=True)
        assert outcome.returncode == 0, f"{commands}\n{outcome.stdout}\n{outcome.stderr}"
        if excerpt:
            assert_excerpt(json.loads(excerpt, parse_float=Decimal), json.loads(outcome.stdout))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^):#]+)(?:#[^)]*)?\)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_setting_is_documented():
    page = (ROOT / "docs/operations.md").read_text()
    assert [name for name in Settings.model_fields if f"{PREFIX}{name.upper()}" not in page] == []
