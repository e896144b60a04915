import pytest

from app.assessment.inputs.entries import check_entry
from app.catalogue import catalogue
from app.definitions import examples
from app.definitions.entries import Sourced
from app.definitions.entry_kinds import ENTRY_KINDS, KIND_NAMED_BY
from app.definitions.errors import InvalidInput, parse
from app.definitions.network import Network
from app.definitions.references import AXLE_LOG, INFLUENCE_LINE, RECORD, TRAIN, Reference

WITH_EXAMPLES = [kind for kind in ENTRY_KINDS.values() if kind.example]


def test_no_two_kinds_share_a_name_or_a_field():
    kinds = ENTRY_KINDS.values()
    for part in ("title", "field", "model"):
        assert len({getattr(kind, part) for kind in kinds}) == len(kinds)
    assert len(KIND_NAMED_BY) == sum(len(kind.named_by) for kind in kinds)


def test_the_catalogue_has_a_file_for_every_kind_but_measurements_and_lines():
    assert {reference.kind for reference in catalogue()} == ENTRY_KINDS.keys() - {AXLE_LOG, RECORD, INFLUENCE_LINE}


@pytest.mark.parametrize("kind", WITH_EXAMPLES, ids=lambda kind: kind.name)
def test_a_network_refuses_two_entries_with_one_id(kind):
    with pytest.raises(InvalidInput) as raised:
        parse(Network, {"bridges": [], kind.field: [{"id": "own", **kind.example}] * 2})
    assert raised.value.faults[0].pointer == f"/{kind.field}/1/id"


def test_an_entry_of_any_kind_must_name_what_exists():
    class Timetable(Sourced):
        def references(self):
            return [Reference(TRAIN, "none")]

    with pytest.raises(InvalidInput, match="there is no train 'none'"):
        check_entry(Timetable(), catalogue())


@pytest.mark.parametrize("format", ["json", "csv"])
def test_every_kind_is_stored_listed_exported_imported_and_deleted(api, format):
    for kind in WITH_EXAMPLES:
        api.ok("PUT", f"/v1{kind.path}/own", kind.example)
    api.put("/v1/records/own?unit=mpa", content=examples.RECORD_TEXT).raise_for_status()
    api.put("/v1/axle-logs/own?days=1", content=examples.AXLE_LOG_TEXT).raise_for_status()
    paths = [f"/v1{kind.path}/own" for kind in ENTRY_KINDS.values()]
    stored = [api.read(path) for path in paths]
    exported = api.get("/v1/network", params={"format": format}).content
    for path in paths:
        api.ok("DELETE", path)
        assert api.get(path).status_code == 404
    created = api.post("/v1/imports", content=exported).json()["created"]
    assert [api.read(path) for path in paths] == stored
    for kind in ENTRY_KINDS.values():
        assert created[kind.field] == 1
        assert "own" in [item["id"] for item in api.all(f"/v1{kind.path}")]
