"""The manual says what is so: its examples, links, paths, warning codes and defaults.

A page's `sh` blocks that start with curl, cat or `spanlife evaluate` are run in order. A `json` block straight after
one is an excerpt of its output, true to the digits shown. A list may be cut short, but `[]` means that it is empty.
A `csv` block is saved first, under the name that ends the text before it.
"""

import ast
import json
import re
import shlex
import shutil
import subprocess
from decimal import Decimal

import pytest

from app.settings import PREFIX, Settings
from tests.harness import ROOT, SPANLIFE, environment

MANUAL = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PAGES = [*MANUAL, ROOT / "CONTRIBUTING.md"]
EXAMPLE = re.compile(r"```sh\n((?:curl|cat|spanlife evaluate) .*?)```\n(?:\n```json\n(.*?)```)?", re.DOTALL)
SAVED_FILE = re.compile(r"`([\w-]+\.csv)`:\n\n```csv\n(.*?)```", re.DOTALL)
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
        assert isinstance(whole, list), place
        assert len(shown) <= len(whole), place
        assert shown or not whole, f"{place} is shown empty, but holds {whole}"
        for index, value in enumerate(shown):
            assert_excerpt(value, whole[index], f"{place}/{index}")
    elif isinstance(shown, Decimal):
        assert Decimal(whole).quantize(shown) == shown, place
    else:
        assert whole == shown, place


@pytest.mark.parametrize(
    ("shown", "whole"),
    [([], [{"code": "record_short"}]), ([], ""), ([1, 2], [1]), ([2], [1, 2]), (Decimal("3.70"), 3.706)],
)
def test_an_excerpt_that_differs_is_caught(shown, whole):
    with pytest.raises(AssertionError, match="output/field"):
        assert_excerpt({"field": shown}, {"field": whole})


@pytest.mark.skipif(not shutil.which("curl"), reason="the docs' examples need curl")
@pytest.mark.parametrize("page", [page for page in PAGES if EXAMPLE.search(page.read_text())], ids=lambda p: p.name)
def test_the_examples_run_and_give_what_is_shown(api, page, tmp_path):
    for name, text in SAVED_FILE.findall(page.read_text()):
        (tmp_path / name).write_text(text)
    for commands, excerpt in EXAMPLE.findall(page.read_text()):
        script = PREAMBLE + commands.replace("http://127.0.0.1:8000", str(api.base_url).rstrip("/"))
        outcome = subprocess.run(["sh", "-c", script], cwd=tmp_path, env=environment(), capture_output=True, text=True)
        assert outcome.returncode == 0, f"{commands}\n{outcome.stdout}\n{outcome.stderr}"
        if excerpt:
            assert_excerpt(json.loads(excerpt, parse_float=Decimal), json.loads(outcome.stdout))


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    broken = []
    for link in re.findall(r"\]\(([^):]+)\)", prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text()
    assert [page.name for page in (ROOT / "docs").glob("*.md") if f"(docs/{page.name})" not in readme] == []


def test_every_path_that_the_manual_names_exists():
    paths = {path for page in MANUAL for path in re.findall(r"`((?:app|tests|benchmarks)/[\w./-]*)`", prose(page))}
    assert "app/reliability/form/" in paths
    assert sorted(path for path in paths if not (ROOT / path).exists()) == []


def strings_of(expression, module):
    """The string that an expression spells out, or those that the module assigns to its name."""
    if isinstance(expression, ast.Constant):
        return {expression.value}
    if isinstance(expression, ast.IfExp):
        return strings_of(expression.body, module) | strings_of(expression.orelse, module)
    strings = set()
    if isinstance(expression, ast.Name):
        for node in ast.walk(module):
            if isinstance(node, ast.Assign):
                target, value = node.targets[0], node.value
                is_unpacked = isinstance(target, ast.Tuple) and isinstance(value, ast.Tuple)
                for name, given in zip(target.elts, value.elts, strict=False) if is_unpacked else [(target, value)]:
                    if isinstance(name, ast.Name) and name.id == expression.id:
                        strings |= strings_of(given, module)
    return strings


def warning_codes_in_the_source():
    codes = set()
    for path in (ROOT / "app").rglob("*.py"):
        source = path.read_text()
        if not re.search(r"\b(notice|Caution)\(", source):
            continue
        module = ast.parse(source)
        for node in ast.walk(module):
            if isinstance(node, ast.Call) and ast.unparse(node.func) in ("notice", "Caution"):
                (code,) = node.args[:1] or [keyword.value for keyword in node.keywords if keyword.arg == "code"]
                codes |= strings_of(code, module)
    return codes


def test_the_manual_explains_every_warning_and_names_no_other():
    text = "\n".join(map(prose, MANUAL))
    tables = re.findall(r"^\| `code` \|.*\n((?:\|.*\n)+)", text, re.MULTILINE)
    first_cells = [row.split("|")[1] for table in tables for row in table.splitlines()]
    explained = set(re.findall(r"`(\w+)`", " ".join(first_cells)))
    mentioned = set(re.findall(r"\bwarn(?:s|ing)?\s+`(\w+)`", text))
    assert explained == warning_codes_in_the_source()
    assert "record_residue_open" in mentioned
    assert mentioned <= explained


def test_every_setting_is_documented():
    page = (ROOT / "docs/operations.md").read_text()
    assert [name for name in Settings.model_fields if f"{PREFIX}{name.upper()}" not in page] == []
