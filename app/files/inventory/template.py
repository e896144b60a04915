"""The tables to fill in, each with a made-up example. Together they are one network."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from app.definitions.results import Json
from app.files.inventory.writing import TEMPLATE_COLUMNS, TEMPLATE_ROWS

TemplateName = Literal["details", "register", "members", "traffic", "trains", "influence_lines"]


class Template(NamedTuple):
    columns: Sequence[str]
    rows: Sequence[Json]


def _table(header: str, *rows: Sequence[object]) -> Template:
    columns = header.split()
    return Template(columns, [dict(zip(columns, row, strict=True)) for row in rows])


_REGISTER = _table(
    "bridge_id bridge_name route year_built bridge_type span_m tracks joints rating million_tonnes_per_year "
    "line_speed_kmh",
    ("example-2", "Weir Road (made up)", "Example line", 1911, "plate-girder", 14.2, 1, "riveted", 1.1, 7, 120),
)
_MEMBER = {"bridge_id": "example-1", "curve": "en1993-71", "traffic": "example-line", "dynamic_factor": "en1991-2"}
_MEMBER_HEADER = (
    "bridge_id detail_id curve traffic dynamic_factor line_speed_kmh determinant_length_m influence_line line_kind "
    "span_m effect at_m truss_form panels height_m truss_member member_number section_modulus_m3 area_m2 "
    "sized_range_mpa rating allowable_stress_mpa permanent_share location_count group target_basis target_beta "
    "corrosion_from_year corrosion_category corrosion_thickness_mm section_from_year stress_scale section_year"
)
_MEMBERS = Template(
    _MEMBER_HEADER.split(),
    [
        _MEMBER
        | {"detail_id": "end-stringers", "line_kind": "beam", "span_m": 5, "effect": "moment", "at_m": 2.5}
        | {"section_modulus_m3": 0.009, "location_count": 4, "group": "stringers"}
        | {"corrosion_from_year": 1990, "corrosion_category": "C3", "corrosion_thickness_mm": 20},
        _MEMBER
        | {"detail_id": "diagonal-2", "line_kind": "truss", "span_m": 30, "truss_form": "pratt", "panels": 6}
        | {"height_m": 4.5, "truss_member": "diagonal", "member_number": 2, "rating": 1.2}
        | {"allowable_stress_mpa": 140, "permanent_share": 0.25, "target_basis": "annual", "target_beta": 4.2},
        _MEMBER
        | {"detail_id": "hanger", "influence_line": "example-hanger", "determinant_length_m": 10}
        | {"section_from_year": 1985, "stress_scale": 0.8},
    ],
)
_TRAFFIC = _table(
    "traffic_id from_year to_year train mix per_day million_tonnes_per_year growth_per_year",
    ("example-line", 1900, 1970, "example-railcar", None, 24, None, None),
    ("example-line", 1900, 1970, "en1991-2-type-5", None, 2, None, None),
    ("example-line", 1970, None, None, "en1991-2-standard", None, 7, 0.005),
)
_TRAINS = _table(
    "train_id axle_position_m axle_load_kn speed_kmh",
    *(("example-railcar", position_m, 120, 90) for position_m in (0, 2.5, 15, 17.5)),
)
_LINES = _table(
    "line_id position_m stress_mpa_per_kn",
    *(("example-hanger", *point) for point in ((0, 0), (5, 0.07), (10, 0))),
)
TEMPLATES: Mapping[TemplateName, Template] = {
    "details": Template(TEMPLATE_COLUMNS, TEMPLATE_ROWS),
    "register": _REGISTER,
    "members": _MEMBERS,
    "traffic": _TRAFFIC,
    "trains": _TRAINS,
    "influence_lines": _LINES,
}
