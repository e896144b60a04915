"""A detail's form and its sketch, below HTTP. The details are those of the reference cases."""

import json
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from app.definitions.details import Detail
from app.definitions.errors import InvalidInput, parse
from app.definitions.influence import TrussLine
from app.fatigue.influence.trusses import Truss
from app.web.declared.details import DetailForm
from app.web.sketch import truss_members

WORDS = {"name", "source", "evidence", "caution", "metadata"}


def details_in(part):
    if isinstance(part, dict) and {"curve", "loading"} <= part.keys():
        given = {key: value for key, value in part.items() if key in Detail.model_fields}
        with suppress(InvalidInput):
            yield json.loads(parse(Detail, given).to_json())
    elif isinstance(part, dict | list):
        for inner in part.values() if isinstance(part, dict) else part:
            yield from details_in(inner)


@pytest.fixture(scope="module")
def known():
    files = sorted((Path(__file__).parents[1] / "reference").glob("*.json"))
    found = [each for file in files for each in details_in(json.loads(file.read_text()))]

    def shape(part):
        if isinstance(part, dict):
            return str({key: value if key == "kind" else shape(value) for key, value in part.items()})
        return shape(part[0]) if isinstance(part, list) and part else type(part).__name__ == "str"

    return list({shape(each): each for each in found}.values())


def meaning(part):
    if isinstance(part, dict):
        return {key: meaning(value) for key, value in part.items() if key not in WORDS}
    return [meaning(each) for each in part] if isinstance(part, list) else part


def test_an_untouched_form_stores_the_same_and_an_empty_one_takes_the_same(known):
    retyped = 0
    for stored in known:
        shown = DetailForm(None, stored)
        assert DetailForm(shown.texts(), stored).document() == stored
        # A train or a record that stands within a detail is kept, but is entered in the catalogue.
        if not any(part.text == "." and not part.own for _, part in shown.walk()) and '"trains": []' not in json.dumps(
            stored
        ):
            typed = DetailForm(shown.texts()).parsed(Detail)
            assert meaning(typed.model_dump()) == meaning(parse(Detail, stored).model_dump())
            retyped += 1
    assert retyped >= 30


def test_the_form_has_a_place_for_every_field_of_a_detail():
    def places(form):
        return {
            key for part in form.parts() for key in (places(part.form) if part.path == [] else (part.path or [])[:1])
        }

    of_spanlife = {"screening", "assumed", "missing", "screening_cov", "metadata"}
    assert places(DetailForm()) == Detail.model_fields.keys() - of_spanlife


@pytest.mark.parametrize(("form", "panels"), [("pratt", 5), ("pratt", 6), ("warren", 4)])
def test_the_sketched_truss_is_the_one_that_is_computed(form, panels):
    """The computed forces, along the sketched members, hold every free joint in balance."""
    line = TrussLine(
        kind="truss", form=form, span_m=panels, panels=panels, height_m=1, member="diagonal", number=1, area_m2=1
    )
    loaded, left_over = 2, {(2, 0): np.array([0.0, -1.0])}
    for (member, number), (first, last) in truss_members(line).items():
        along = np.subtract(last, first)
        pull = Truss(form, panels, panels, 1).forces(member, number)[loaded] * along / np.hypot(*along)
        left_over[first], left_over[last] = left_over.get(first, 0) + pull, left_over.get(last, 0) - pull
    del left_over[0, 0], left_over[panels, 0]
    assert np.abs(list(left_over.values())).max() < 1e-12
