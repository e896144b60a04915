"""The Python names of each release still import, and still fit what was written against them."""

import json
import sys
import zipfile
from collections import namedtuple
from pathlib import Path

import pytest
from pydantic import create_model

from app import moved
from app.assessment import evaluation, resolving
from app.definitions import details, network
from app.definitions.base import Definition
from tests.releases import names

FROZEN = sorted(Path(__file__).parent.glob("*/names.zip"))
CASE, EVALUATE = "app/assessment/resolving:Case", "app/assessment/evaluation:evaluate"


def read(frozen):
    with zipfile.ZipFile(frozen) as archive:
        return json.loads(archive.read("names.json"))


def breaks_of(name):
    """Against 0.1.1."""
    frozen = read(FROZEN[0])
    return names.breaks(frozen | {"members": {name: frozen["members"][name]}})


@pytest.mark.parametrize("frozen", FROZEN, ids=lambda path: path.parent.name)
def test_a_releases_names_still_fit(frozen):
    assert names.breaks(read(frozen)) == []


@pytest.mark.slow
def test_the_next_release_can_be_frozen():
    frozen = names.to_freeze()
    assert {CASE, "app/definitions/network:NetworkCurve", "app/reliability/fleet:pack"} <= frozen["members"].keys()
    assert names.breaks(frozen) == []


def test_each_release_since_0_1_1_has_its_names_frozen():
    releases = {path.parent.name for path in Path(__file__).parent.glob("*/openapi.zip")}
    assert {path.parent.name for path in FROZEN} == releases - {"0.1.0"}


def test_a_name_that_is_gone_is_found(monkeypatch):
    monkeypatch.delattr(network, "NetworkCurve")
    name = "app/definitions/network:NetworkCurve"
    assert breaks_of(name) == [f"{name}: Public object was removed"]


def test_a_moved_module_without_its_alias_is_found(monkeypatch):
    monkeypatch.delitem(moved.MOVED, "app.reliability.solve")
    monkeypatch.delitem(sys.modules, "app.reliability.solve", raising=False)
    assert breaks_of("app/reliability/solve:solve") == ["app/reliability/solve:solve: Public object was removed"]


def test_a_renamed_argument_is_found(monkeypatch):
    monkeypatch.setattr(evaluation, "evaluate", lambda cases, settings, *, plan=False: None)
    assert f"{EVALUATE}: Parameter was removed (options)" in breaks_of(EVALUATE)


def test_another_order_of_a_cases_fields_is_found(monkeypatch):
    first, second, *rest = resolving.Case._fields
    monkeypatch.setattr(resolving, "Case", namedtuple("Case", [second, first, *rest], module=resolving.__name__))
    assert f"{CASE}.__init__: Positional parameter was moved (detail)" in breaks_of(CASE)


def test_a_definition_may_gain_an_optional_field_but_no_required_one_and_may_lose_none(monkeypatch):
    name, released = "app/definitions/details:Detail", details.Detail

    def with_fields(base, **fields):
        monkeypatch.setattr(details, "Detail", create_model("Detail", __base__=base, __module__="app.later", **fields))
        return breaks_of(name)

    assert with_fields(released, count=(int, 1)) == []
    assert with_fields(released, count=int) == [f"{name}.__init__: Parameter was added as required (count)"]
    lowered = with_fields(released, target_beta=(float, 3.0))
    assert lowered == [f"{name}.__init__: Parameter default was changed (target_beta)"]
    assert f"{name}.curve: Public object was removed" in with_fields(Definition)
