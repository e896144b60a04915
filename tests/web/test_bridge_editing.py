"""A bridge's forms, and with them what every Editor promises."""

URL, EDIT = "/v1/bridges/mill", "/bridges/mill/edit"
BRIDGE = {
    "name": "Mill\nLane (made up)",
    "route": "north",
    "latitude": 52.123456789012,
    "tags": ["a, b", "c"],
    "costs": {"visit": 1234.5678, "strengthening": [], "inspection": {"visual-moderate": 50}},
}


def test_a_bridge_is_added_once_and_never_over_another(reader, api):
    form = reader.open("/new-bridge")
    typed = {"id": "mill", "year_built": "1931", "structure-span_m": "12,5"}
    refused = reader.fill(form, typed | {"latitude": "95"})
    assert (refused.status, refused.marked(), refused.field("structure-span_m")) == (422, ["latitude"], "12,5")
    assert "Latitude: must be at most 90" in refused.text
    assert [reader.fill(form, typed).status for _ in range(2)] == [200, 200]
    assert api.read(URL)["structure"] == {"span_m": 12.5}
    changed = reader.fill(form, typed | {"year_built": "1932"})
    assert (changed.marked(), api.read(URL)["year_built"]) == (["id"], 1931)


def test_saving_changes_only_what_was_typed(reader, api):
    before = api.ok("PUT", URL, BRIDGE)
    longer = reader.fill(reader.open(EDIT), route="south", reshape="add:costs-inspection")
    assert api.read(URL) == before
    assert "costs-inspection-1-key" in longer.form().fields
    assert reader.fill(longer).status == 200
    assert api.read(URL) == before | {"route": "south"}


def test_an_overtaken_edit_keeps_the_changes_of_both(reader, api):
    api.ok("PUT", URL, BRIDGE)
    form = reader.open(EDIT)
    theirs = api.ok("PUT", URL, BRIDGE | {"route": "east", "year_built": 1900})
    again = reader.fill(form, route="south", longitude="-1.5")
    assert (again.status, api.read(URL)) == (409, theirs)
    assert again.rows("What was changed") == [
        ["Route", "north", "east", "south (yours, which will replace it)"],
        ["Year built", "–", "1900", "1900"],
    ]
    assert reader.fill(again).status == 200
    assert api.read(URL) == theirs | {"route": "south", "longitude": -1.5}


def test_an_old_form_is_not_called_saved_once_its_change_is_undone(reader, api):
    api.ok("PUT", URL, BRIDGE)
    form = reader.open(EDIT)
    assert [reader.fill(form, route="south").status for _ in range(2)] == [200, 200]
    assert reader.fill(form, route="west").status == 409
    api.ok("PUT", URL, BRIDGE | {"route": "east"})
    assert reader.fill(form, route="south").status == 409


def test_what_was_typed_outlives_the_bridge(reader, api):
    api.ok("PUT", URL, BRIDGE)
    form = reader.open(EDIT)
    api.delete(URL)
    again = reader.fill(form, route="south")
    assert (again.status, again.field("route"), api.get(URL).status_code) == (409, "south", 404)
    assert "deleted after you opened" in again.text
