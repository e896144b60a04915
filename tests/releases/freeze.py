"""Freeze this release, for later ones to be tested against: `python -m tests.releases.freeze`.

It keeps a backup of the demo with one of everything added, the API's answers for it, the OpenAPI document, and
the Python names that it offers.
"""

import json
import tempfile
import zipfile
from pathlib import Path
from urllib.parse import quote

from app import __version__
from app.definitions import examples
from app.definitions.entry_kinds import ENTRY_KINDS
from tests.harness import Process, command
from tests.releases import names

FOLDER = Path(__file__).parent / __version__
ENTRIES = [kind.path.removeprefix("/") for kind in ENTRY_KINDS.values() if kind.example]

# Of the demo's railway, so that opening the release stays quick: each kind of bridge once.
KEPT = {"ML-07", "ML-12", "ML-21", "VL-09", "VL-15", "OL-05"}


def add_one_of_everything(api):
    for bridge in api.all("/v1/bridges", tag="example-railway"):
        if bridge["id"] not in KEPT:
            api.ok("DELETE", f"/v1/bridges/{bridge['id']}")
    api.ok("PUT", "/v1/defaults", {"inspection": {"technique": "visual-moderate"}})
    paths = api.read("/openapi.json")["paths"]
    for kind in (*ENTRIES, "recurring-jobs"):
        body = paths[f"/v1/{kind}/{{id}}"]["put"]["requestBody"]["content"]["application/json"]
        api.ok("PUT", f"/v1/{kind}/own", body["example"])
    api.put("/v1/records/own?unit=mpa", content=examples.RECORD_TEXT).raise_for_status()
    own = examples.DETAIL | {"curve": "own", "uncertainty": "own", "inspection": {"technique": "own"}}
    first = {"id": "1", **own, "metadata": {"asset": 7}, "inspections": [examples.FINDING | {"external_id": "F-1"}]}
    api.load({"id": "Brücke 7/A", "metadata": {"region": "south"}, "details": [first, {"id": "2", **own}]})
    api.evaluate_all()
    api.ok("DELETE", "/v1/bridges/Br%C3%BCcke%207%2FA/details/2")
    finding = api.all("/v1/bridges/made-up/details/loose-rivets/inspections")[0]
    api.ok("DELETE", f"/v1/bridges/made-up/details/loose-rivets/inspections/{finding['id']}?reason=mistaken")
    api.finish(
        api.ok(
            "POST",
            "/v1/scenarios",
            paths["/v1/scenarios"]["post"]["requestBody"]["content"]["application/json"]["example"],
        )["id"]
    )


def answers_of(api):
    paths = ["network", "ranking", "ranking/bridges", "inspection-schedule", "inspections", "jobs", "details"]
    (programme,) = api.all("/v1/programmes")
    job = next(each for each in api.all("/v1/jobs") if each["kind"] == "evaluation" and each["total"] > len(KEPT))
    paths += [f"programmes/{programme['id']}/{part}?limit=20" for part in ("actions", "details")]
    paths += [f"ranking?job={job['id']}", f"jobs/{job['id']}/changes", "defaults"]
    paths += [
        "inspections?withdrawn=true",
        "recurring-jobs",
        "scenarios",
        "bridges/Br%C3%BCcke%207%2FA/details/2/results",
    ]
    for item in api.all("/v1/ranking"):
        own = f"bridges/{quote(item['bridge_id'], '')}/details/{item['detail_id']}"
        paths.append(f"{own}/results")
        if item["beta"] is not None:
            paths.append(f"results/{item['result_id']}/input")
    return {f"/v1/{path}": api.read(f"/v1/{path}") for path in paths}


def keep(name, content):
    with zipfile.ZipFile(FOLDER / f"{name}.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(f"{name}.json", json.dumps(content))


if __name__ == "__main__":
    FOLDER.mkdir()  # a frozen release is never frozen again
    keep("names", names.to_freeze())
    with tempfile.TemporaryDirectory() as folder:
        demo = Process(Path(folder) / "log", "demo", data_dir=Path(folder) / "data", workers=1)
        try:
            add_one_of_everything(demo.says("Ctrl-C").api)
            keep("answers", answers_of(demo.api))
            keep("openapi", demo.api.read("/openapi.json"))
            command("backup", FOLDER / "backup.zip", data_dir=Path(folder) / "data")
        finally:
            demo.stop()
