"""A program that reads a list's file by position keeps working."""

import csv
import io
import json
import zipfile

import pytest

from app.api.columns import RELEASED
from tests.harness import ROOT, bridge, detail
from tests.web.reading import Reader

DETAIL = "/v1/bridges/a/details/1"
LISTS = {
    "/v1/ranking": "RankedDetail",
    "/v1/ranking/bridges": "RankedBridge",
    "/v1/curves": "StoredCurve",
    "/v1/bridges": "StoredBridge",
    "/v1/bridges/a/details": "StoredDetail",
    "/v1/inspections": "StoredFinding",
    "/v1/inspection-schedule": "ScheduledDetail",
    "/v1/inspection-schedule/workload": "YearsWork",
    f"{DETAIL}/results": "StoredResult",
    f"{DETAIL}/history": "HistoryPoint",
}


def header_of(response):
    return next(csv.reader(io.StringIO(response.raise_for_status().content.decode("utf-8-sig"))))


def test_a_file_begins_with_its_released_columns_and_only_a_pages_puts_the_governing_index_first(api):
    api.load(bridge("a", {"1": detail()}))
    for path, shape in LISTS.items():
        assert header_of(api.get(path, params={"format": "csv"}))[: len(RELEASED[shape])] == RELEASED[shape], path
    with Reader(api.base_url) as reader:
        header = header_of(reader.get("/exports/ranking", params={"format": "csv"}))
    assert header.index("beta_governing") == RELEASED["RankedDetail"].index("beta") < header.index("beta")


@pytest.mark.parametrize("frozen", sorted(ROOT.glob("tests/releases/*/openapi.zip")), ids=lambda path: path.parent.name)
def test_the_released_columns_are_fields_still_and_lack_none_of_a_frozen_release(frozen):
    def fields(document):
        return {
            name.split("__")[-1]: set(each.get("properties", ()))
            for name, each in document["components"]["schemas"].items()
            if "__" not in name or "access" in name
        }

    with zipfile.ZipFile(frozen) as archive:
        then = fields(json.loads(archive.read(archive.namelist()[0])))
    now = fields(json.loads((ROOT / "docs/openapi.json").read_text()))
    for shape, columns in RELEASED.items():
        assert then.get(shape, set()) <= set(columns) <= now[shape], shape
