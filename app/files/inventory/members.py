"""A detail's flat columns for its member, traffic and target, laid over what is stored."""

import copy
from collections.abc import Collection, Mapping
from typing import Any

from app.definitions.errors import InvalidInput
from app.definitions.results import Json
from app.files.inventory.columns import FIELDS, MEMBER, SHARED_TITLES
from app.files.tables import Column

_Matches = dict[str, list[Column]]
MEMBER_NAMES = frozenset(field.name for field in MEMBER)
_OF_LINE = frozenset(field.name for field in MEMBER if field.path[1] == "influence_line") - {"influence_line"}
_SECTIONS = ("section_modulus_m3", "area_m2")
_BY_RATING = ("rating", "allowable_stress_mpa", "permanent_share")
_SIZING = ("sized_range_mpa", *_BY_RATING, "sizing_load")
_OF_KIND = {
    "truss": ("truss_form", "panels", "truss_member", "member_number"),
    "cross_girder": ("stringer_spans_m", "stringer_positions_m"),
}
# A member cannot be without these, so a blank cell leaves them as they are stored.
_NEVER_CLEARED = frozenset(
    {"traffic", "dynamic_factor", "influence_line", "line_kind", "span_m", "spans_m", "effect", "at_m", "height_m"}
    | {name for names in _OF_KIND.values() for name in names}
    | {*_SECTIONS, "sized_range_mpa", "rating", "allowable_stress_mpa"}
)
# Titles that an owner's table may well have for its own ends.
_COMMON = frozenset({*SHARED_TITLES, "truss_form", "truss_member", "member_number", "side", "direction", "height_m"})
_COMMON |= {"area_m2"}


def without_stray_members(matches: _Matches, mapped: Collection[str]) -> _Matches:
    """A column such as `span_m` is a member's only in a table of members."""
    own = MEMBER_NAMES & matches.keys()
    others = matches.keys() - own - {"bridge_id", "detail_id"}
    if "detail_id" in matches and (own - _COMMON or own & set(mapped) or not others):
        return matches
    kept = {name: columns for name, columns in matches.items() if name not in own}
    shared = {name: matches[name] for name in own if name in SHARED_TITLES}
    if "detail_id" not in matches:
        return kept | shared
    return {SHARED_TITLES[name]: columns for name, columns in shared.items() if "bridge_type" in matches} | kept


def defines_line(given: Collection[str]) -> bool:
    return any(name in given for name in ("influence_line", "line_kind", "span_m", "spans_m"))


def has_own_size(given: Collection[str]) -> bool:
    is_rated = "rating" in given and "allowable_stress_mpa" in given
    return is_rated or any(name in given for name in ("influence_line", "sized_range_mpa", *_SECTIONS))


def put(document: Json, path: tuple[str, ...], value: Any) -> None:
    """None takes the field out, and with it a part that is then empty."""
    if len(path) > 1:
        inner = document.get(path[0])
        if value is None and not isinstance(inner, dict):
            return
        document[path[0]] = inner = dict(inner) if isinstance(inner, dict) else {}
        put(inner, path[1:], value)
        if not inner:
            del document[path[0]]
    elif value is None:
        document.pop(path[0], None)
    else:
        document[path[0]] = value


def loading_of(values: Mapping[str, Any], before: Json) -> Json:
    """`values` are by column, with None for a blank. A fault's pointer is its column's name."""
    given = {name: value for name, value in values.items() if value is not None}
    loading: Json = copy.deepcopy(before) if before.get("kind") == "traffic" else {"kind": "traffic"}
    if "influence_line" in given:
        loading["influence_line"] = given["influence_line"]
    if of_line := sorted(_OF_LINE & given.keys()):
        if isinstance(given.get("influence_line"), str):
            raise InvalidInput.at(of_line[0], "cannot stand beside influence_line, which names a whole line")
        loading["influence_line"] = _line_before(given, loading.get("influence_line"))
    is_beam = isinstance(line := loading.get("influence_line"), dict) and line.get("kind") == "beam"
    if is_beam and "span_m" in given and "spans_m" in given:
        raise InvalidInput.at("spans_m", "cannot stand beside span_m")
    for name, value in values.items():
        if name == "span_m" and is_beam and value is not None:
            put(loading, FIELDS["spans_m"].path[1:], [value])
        elif name != "influence_line" and (value is not None or name not in _NEVER_CLEARED):
            put(loading, FIELDS[name].path[1:], value)
    return loading


def _line_before(given: Mapping[str, Any], stored: Any) -> Json:
    """The stored line if it is of the same kind, without a size that the columns replace."""
    stored = stored if isinstance(stored, dict) else {}
    shown = next((kind for kind, names in _OF_KIND.items() if given.keys() & set(names)), None)
    if stored and not defines_line(given):
        shown = stored.get("kind")
    elif shown is None and stored.get("kind") in _OF_KIND and "spans_m" not in given and "effect" not in given:
        shown = stored["kind"]
    kind = given.get("line_kind") or shown or "beam"
    line = dict(stored) if stored.get("kind") == kind else {"kind": kind}
    replaced: list[tuple[str, ...]] = []
    if given.keys() & set(_SECTIONS):
        replaced += [("sized_by",), *((name,) for name in _SECTIONS)]
    if given.keys() & set(_SIZING):
        replaced += [(name,) for name in _SECTIONS]
    if "sized_range_mpa" in given:
        replaced += [("sized_by", name) for name in _BY_RATING]
    if "rating" in given:
        replaced.append(("sized_by", "range_mpa"))
    for path in replaced:
        put(line, path, None)
    return line


def lay_target(detail: Json, values: Mapping[str, Any]) -> None:
    """With a basis, `target_beta` is the target's own figure."""
    target, beta = detail.get("target"), values.get("target_beta")
    if values.get("target_basis") and isinstance(values.get("target"), str):
        raise InvalidInput.at("target_basis", "cannot stand beside target, which names a whole one")
    if not isinstance(target, dict) or values.get("target"):
        return
    if "target_basis" in values and "basis" not in target and "beta_local" not in target:
        del detail["target"]
    elif beta is not None or ("beta" not in target and "target_beta" in detail):
        detail["target"] = target | {"beta": detail.pop("target_beta")}
