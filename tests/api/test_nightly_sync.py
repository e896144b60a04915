"""The manual's nightly program, as it is printed there."""

import json
import re
import sqlite3
import subprocess
import sys
from contextlib import closing

from tests.harness import ROOT, bridge, detail

(PROGRAM,) = re.findall(r"## A nightly sync\n.*?```python\n(.*?)```", (ROOT / "docs/sync.md").read_text(), re.DOTALL)
LISTS = ("bridges", "details", "inspections", "ranking")
CLEAN = {"external_id": "R-1", "date": "2024-05-14", "finding": "no_crack"}
CRACK = {"external_id": "R-2", "date": "2025-05-14", "finding": "crack", "crack_length_mm": 12}


def test_the_nightly_program_keeps_its_copy_equal_to_the_server(api, tmp_path):
    def in_order(items):
        return sorted(json.dumps(item, sort_keys=True) for item in items)

    def run(*bridges):
        (tmp_path / "register.json").write_text(json.dumps({"bridges": [each | {"route": "r"} for each in bridges]}))
        command = [sys.executable, "-c", PROGRAM, str(api.base_url).rstrip("/"), "register.json"]
        return subprocess.run(command, cwd=tmp_path, env={}, capture_output=True, text=True, timeout=180)

    def night(*bridges):
        outcome = run(*bridges)
        assert outcome.returncode == 0, outcome.stderr
        with closing(sqlite3.connect(tmp_path / "spanlife.sqlite")) as copy:
            for name in LISTS:
                held = [json.loads(item) for (item,) in copy.execute("SELECT item FROM items WHERE list = ?", [name])]
                assert in_order(held) == in_order(api.all(f"/v1/{name}")), name
        return outcome.stdout

    first = bridge("Brücke 7/A", {"1": detail(), "2": detail(inspections=[CLEAN])})
    assert "b 1: None to holds" in night(first, bridge("b", {"1": detail(inspections=[CLEAN])}), bridge("c", {}))
    api.ok("PATCH", "/v1/bridges/Brücke 7%2FA/details/1", {"target_beta": 6})
    first["details"][1]["inspections"] = [CLEAN | {"date": "2024-05-15"}, CRACK]
    printed = night(first, bridge("c", {}))
    assert "Brücke 7/A 1: holds to below_target" in printed
    assert "Cracked: Brücke 7/A 2" in printed
    assert (len(api.all("/v1/bridges")), len(api.all("/v1/inspections"))) == (2, 2)

    with closing(sqlite3.connect(tmp_path / "spanlife.sqlite")) as copy, copy:
        copy.execute("UPDATE cursors SET cursor = '0123456789abcdef' || substr(cursor, 17)")  # of another database
    night(first)
    api.load(*(bridge(f"more {number}", {}, route="r") for number in range(21)))
    assert "lacks too many" in run(first).stderr
    assert len(api.all("/v1/bridges")) == 22
