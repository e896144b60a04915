"""Columns that have a field's title, but are the owner's own. A table may have had them before the field existed."""

from collections.abc import Collection

from app.files.inventory.columns import FIELDS
from app.files.inventory.texts import BLANKS, FLAGS
from app.files.tables import Column, Table
from app.files.tables.cells import numbers_in

_Matches = dict[str, list[Column]]
_OBJECTS = ("corrosion", "costs", "bridge_costs", "metadata", "bridge_metadata")
_NUMBERS = ("locations", "section_year", "thickness_mm")
# Each means nothing without one of these beside it.
_BESIDE = {
    "stress_scale": {"section_from_year"},
    "corrosion_measured_year": {"corrosion_loss_share", "corrosion_from_year"},
}
_COMMON_OF_DETAILS = ("group", "target", "thickness_mm", "corrosion", "screening", "costs")
_COMMON_OF_BRIDGES = (*_COMMON_OF_DETAILS, "section_year", "location_count", "gamma_mf", "stress_scale")
_JUDGED_BY_CELLS = (*_OBJECTS, *_NUMBERS, "screening", "target")


def _could_be(name: str, cell: str) -> bool:
    if name in _OBJECTS:
        return cell.startswith("{")
    if name in _NUMBERS:
        return any(character.isdigit() for character in cell)
    if name == "screening":
        return cell.lower() in FLAGS
    return cell.isdigit() or not numbers_in(cell)  # a target's id may be 2, but is hardly 3.8


def _never_fitting(table: Table, matches: _Matches, names: Collection[str]) -> set[str]:
    """Those that have filled cells, none of which could be a value. One bad cell among good ones is still refused."""
    undecided, filled = set(names), set()
    for row in table.rows() if undecided else ():
        for name in list(undecided):
            if (cell := row.cells[matches[name][0].position]).lower() not in BLANKS:
                filled.add(name)
                if _could_be(name, cell):
                    undecided.remove(name)
        if not undecided:
            break
    return undecided & filled


def _stands_without_finding(table: Table, matches: _Matches, name: str) -> bool:
    own, finding = matches[name][0].position, matches["finding"][0].position
    return any(row.cells[own] and not row.cells[finding] for row in table.rows())


def without_strays(table: Table, matches: _Matches, mapped: Collection[str]) -> _Matches:
    def is_bare(name: str) -> bool:
        return name in matches and name not in mapped

    if "as_stored" in matches:  # an export
        return matches
    strays: set[str] = set()
    of_details = {name for name in matches if FIELDS[name].owner in ("detail", "period", "step")}
    if "detail_id" not in matches:
        strays.update(_COMMON_OF_BRIDGES)
    elif "finding" in matches and of_details <= {"detail_id", "detail_name", *_COMMON_OF_DETAILS}:
        strays.update(_COMMON_OF_DETAILS)  # a list of findings, where `group` may be the inspectors'
    if is_bare("external_id") and _stands_without_finding(table, matches, "external_id"):
        strays.add("external_id")  # a bridge's or a detail's, by which one finding would overwrite another
    strays.update(name for name, others in _BESIDE.items() if not others & matches.keys())
    strays |= _never_fitting(table, matches, [n for n in _JUDGED_BY_CELLS if is_bare(n) and n not in strays])
    return {name: columns for name, columns in matches.items() if not (name in strays and is_bare(name))}
