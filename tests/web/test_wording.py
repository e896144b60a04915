import json

from app.definitions.structures import Structure
from app.web.inputs import structure_text
from app.web.notices import plainly


def test_a_warning_names_the_forms_fields_and_leaves_a_users_text_alone():
    message = "By Paris' law, 'as_of' grows. Give crack.geometry, or line_speed_kmh."
    assert plainly(message) == "By Paris' law, 'as_of' grows. Give the crack's “Geometry”, or the line speed."


def test_a_bridges_page_leaves_out_nothing_of_its_structure():
    for name in Structure.model_fields:
        assert "77" in structure_text(json.dumps({name: 77})), name
