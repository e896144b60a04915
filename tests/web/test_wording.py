import json

import pytest

from app.definitions.structures import Structure
from app.web.inputs import structure_text
from app.web.notices import plainly
from app.web.rendering import _templates


def test_a_warning_names_the_forms_fields_and_leaves_a_users_text_alone():
    message = "By Paris' law, 'as_of' grows. Give crack.geometry, or line_speed_kmh."
    assert plainly(message) == "By Paris' law, 'as_of' grows. Give the crack's “Geometry”, or the line speed."


def test_a_bridges_page_leaves_out_nothing_of_its_structure():
    for name in Structure.model_fields:
        assert "77" in structure_text(json.dumps({name: 77})), name


@pytest.mark.parametrize("met", [True, False])
def test_a_screening_detail_that_passes_only_with_inspections_says_so(met):
    staged = {"verdict": "passed_by_screening", "screening": True, "passed_at": "inspection"}
    marks = _templates.get_template("parts/ui.html").module.verdict(
        staged | {"stages": [{"stage": "detailed", "met": met}]}
    )
    assert ("Only with inspections" in marks) == (not met)
