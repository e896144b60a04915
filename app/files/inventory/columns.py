"""The columns of a network's table, and where each one's value goes."""

import re
from collections.abc import Iterator
from datetime import date
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin

from pydantic import BaseModel

from app.definitions.details import Detail
from app.definitions.network import Bridge

Owner = Literal["bridge", "detail", "period", "step", "finding", "entry", "row"]
# json: an object, or an id. list: a list, as JSON. factor: a number, or the name of a rule.
Kind = Literal["text", "word", "number", "numbers", "date", "flag", "tags", "json", "list", "factor"]


class Field(NamedTuple):
    name: str
    owner: Owner
    kind: Kind
    path: tuple[str, ...]
    aliases: tuple[str, ...]


def _field(name: str, owner: Owner, kind: Kind, path: str = "", *aliases: str) -> Field:
    return Field(name, owner, kind, tuple((path or name).split("/")), aliases)


# A bridge's structure. See `register`.
REGISTER = (
    _field("bridge_type", "bridge", "text", "structure/type"),
    _field("bridge_span_m", "bridge", "number", "structure/span_m"),
    _field("tracks", "bridge", "number", "structure/tracks"),
    _field("joints", "bridge", "word", "structure/joints"),
    _field("bridge_material", "bridge", "word", "structure/material"),
    _field("bridge_rating", "bridge", "number", "structure/rating"),
    _field("bridge_line_speed_kmh", "bridge", "number", "structure/line_speed_kmh"),
    _field("bridge_traffic", "bridge", "text", "structure/traffic"),
    _field("million_tonnes_per_year", "bridge", "number", "structure/million_tonnes_per_year"),
    _field("design_rules", "bridge", "text", "structure/design_rules"),
    _field("traffic_history", "bridge", "text", "structure/traffic_history"),
)
SHARED_TITLES = {name: f"bridge_{name}" for name in ("span_m", "rating", "line_speed_kmh", "traffic")}

# In the order of an export. A new one goes last, for programs that read by position.
_LISTED = (
    _field("bridge_id", "bridge", "text", "id", "bridge"),
    _field("bridge_name", "bridge", "text", "name"),
    _field("route", "bridge", "text", "", "line"),
    _field("year_built", "bridge", "number", "", "built"),
    _field("latitude", "bridge", "number", "", "lat"),
    _field("longitude", "bridge", "number", "", "lon", "lng"),
    _field("tags", "bridge", "tags"),
    _field("detail_id", "detail", "text", "id", "detail"),
    _field("detail_name", "detail", "text", "name"),
    _field("curve", "detail", "json"),
    _field("damage_rule", "detail", "word"),
    _field("loading", "detail", "json"),
    _field("uncertainty", "detail", "json"),
    _field("target_beta", "detail", "number"),
    _field("consequence", "detail", "word"),
    _field("crack", "detail", "json"),
    _field("inspection", "detail", "json"),
    _field("capacity", "detail", "json"),
    _field("code_check", "detail", "json"),
    _field("from_year", "period", "number", "", "from", "start_year"),
    _field("to_year", "period", "number", "", "to", "end_year"),
    _field("cycles_per_day", "period", "number", "", "cycles_day", "cycles_a_day"),
    _field("trains_per_day", "period", "number", "", "trains_day", "trains_a_day"),
    _field("growth_per_year", "period", "number"),
    _field("load_scale", "period", "number"),
    _field("range_mpa", "period", "number", "spectrum/range_mpa", "stress_range_mpa", "range_n_mm2"),
    _field("ranges_mpa", "period", "numbers", "spectrum/ranges_mpa"),
    _field("counts", "period", "numbers", "spectrum/counts", "count"),
    _field("spectrum", "period", "json"),
    _field("inspection_date", "finding", "date", "date", "date", "finding_date"),
    _field("finding", "finding", "word"),
    _field("crack_length_mm", "finding", "number"),
    _field("finding_technique", "finding", "json", "technique"),
    _field("supplementary", "finding", "flag"),
    _field("new_curve", "finding", "json", "curve"),
    _field("note", "finding", "text", "", "finding_note"),
    _field("entry_kind", "entry", "word"),
    _field("entry_id", "entry", "text"),
    _field("entry", "entry", "json"),
    _field("cause", "finding", "word", "", "crack_cause"),
    _field("finding_inherited", "finding", "flag", "inherited"),
    _field("as_stored", "row", "flag"),
    _field("location_count", "detail", "number", "count"),  # a bare "count" is a histogram's
    _field("group", "detail", "text"),
    _field("group_correlation", "detail", "number"),
    _field("locations", "finding", "number", "", "finding_locations"),
    *REGISTER,
    _field("bridge_structure", "bridge", "json", "structure"),
    _field("screening", "detail", "flag"),
    _field("screening_assumed", "detail", "tags", "assumed"),
    _field("screening_missing", "detail", "tags", "missing"),
    _field("screening_cov", "detail", "number"),
    _field("bridge_costs", "bridge", "json", "costs"),
    _field("target", "detail", "json"),
    _field("section_history", "detail", "list"),
    _field("corrosion", "detail", "json"),
    _field("section_year", "detail", "number"),
    _field("thickness_mm", "detail", "number"),
    _field("gamma_mf", "detail", "factor"),
    _field("costs", "detail", "json"),
    _field("bridge_metadata", "bridge", "json", "metadata"),
    _field("metadata", "detail", "json", "", "detail_metadata"),
    _field("external_id", "finding", "text", "", "finding_external_id"),
)


def _kinds_of(annotation: Any) -> set[Kind]:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _kinds_of(arguments[0])
    if origin in (Union, UnionType):
        return {kind for each in arguments if each is not NoneType for kind in _kinds_of(each)}
    if origin is Literal:  # a word is read in lower case, with underscores
        if all(isinstance(each, str) and re.fullmatch(r"[a-z0-9_]+", each) for each in arguments):
            return {"word"}
        return {kind for each in arguments for kind in _kinds_of(type(each))}
    if origin is list:
        return {"list"}
    plain: dict[Any, Kind] = {str: "text", int: "number", float: "number", bool: "flag", date: "date"}
    return {plain.get(annotation, "json")}


def unlisted_fields(model: type[BaseModel], owner: Owner) -> Iterator[Field]:
    """A column for each field that has none above, so that an export never leaves one out."""
    listed = {field.path[0] for field in _LISTED if field.owner == owner}
    titles = {title for field in _LISTED for title in (field.name, *field.aliases)}
    for name, field in model.model_fields.items():
        if name not in listed:
            kinds = _kinds_of(field.annotation)
            if kinds == {"number", "word"}:
                kinds = {"factor"}
            title = f"{owner}_{name}" if name in titles or owner == "bridge" else name
            yield _field(title, owner, kinds.pop() if len(kinds) == 1 else "json", name)


EXPORTED = (*_LISTED, *unlisted_fields(Bridge, "bridge"), *unlisted_fields(Detail, "detail"))
# Single values in place of a column of JSON.
_SHORTHANDS = (
    _field("record_series", "period", "text", "spectrum/series"),
    _field("initial_mm", "detail", "number", "crack/initial_mm"),
    _field("critical_mm", "detail", "number", "crack/critical_mm"),
    _field("inspection_rule", "detail", "word", "inspection/rule"),
    _field("inspection_technique", "detail", "json", "inspection/technique"),
    _field("interval_years", "detail", "number", "inspection/interval_years"),
)


def _of_loading(name: str, kind: Kind, path: str = "", *aliases: str) -> Field:
    return _field(name, "detail", kind, f"loading/{path or name}", *aliases)


def _of_line(name: str, kind: Kind, path: str = "", *aliases: str) -> Field:
    return _of_loading(name, kind, f"influence_line/{path or name}", *aliases)


# Trains on a member, in place of a loading as JSON. See `members`.
MEMBER = (
    _of_loading("traffic", "json", "", "traffic_id"),
    _of_loading("influence_line", "json", "", "line_id", "influence_line_id"),
    _of_loading("dynamic_factor", "factor"),
    _of_loading("direction", "word"),
    _of_loading("determinant_length_m", "number"),
    _of_loading("line_speed_kmh", "number"),
    _of_loading("sleeper_spacing_m", "number"),
    _of_loading("permanent_stress_mpa", "number"),
    _of_loading("second_traffic", "json", "second_track/traffic"),
    _of_loading("second_influence_line", "json", "second_track/influence_line"),
    _of_loading("second_direction", "word", "second_track/direction"),
    _of_loading("meeting_share", "number"),
    _of_line("line_kind", "word", "kind", "member_kind"),
    _of_line("span_m", "number"),
    _of_line("spans_m", "numbers"),
    _of_line("effect", "word"),
    _of_line("at_m", "number"),
    _of_line("side", "word"),
    _of_line("tension_under", "word"),
    _of_line("stringer_spans_m", "numbers"),
    _of_line("stringer_positions_m", "numbers"),
    _of_line("truss_form", "word", "form", "form"),
    _of_line("panels", "number"),
    _of_line("height_m", "number"),
    _of_line("truss_member", "word", "member", "member"),
    _of_line("member_number", "number", "number", "number"),
    _of_line("section_modulus_m3", "number"),
    _of_line("area_m2", "number"),
    _of_line("sized_range_mpa", "number", "sized_by/range_mpa", "sized_by_range_mpa", "design_range_mpa"),
    _of_line("rating", "number", "sized_by/rating"),
    _of_line("allowable_stress_mpa", "number", "sized_by/allowable_stress_mpa"),
    _of_line("permanent_share", "number", "sized_by/permanent_share"),
    _of_line("sizing_load", "json", "sized_by/load", "sized_by_load"),
)
_OF_SECTION_AND_TARGET = (
    *(
        _field(f"corrosion_{name}", "detail", "number", f"corrosion/{name}")
        for name in ("from_year", "to_year", "faces")
    ),
    _field("corrosion_category", "detail", "text", "corrosion/category"),
    _field("corrosion_thickness_mm", "detail", "number", "corrosion/thickness_mm"),
    _field("corrosion_loss_share", "detail", "number", "corrosion/loss_share", "loss_share"),
    _field("corrosion_measured_year", "detail", "number", "corrosion/measured_year", "measured_year"),
    _field("section_from_year", "step", "number", "from_year"),
    _field("stress_scale", "step", "number"),
    _field("section_planned", "step", "flag", "planned"),
    _field("target_basis", "detail", "word", "target/basis"),
    _field("target_beta_local", "detail", "number", "target/beta_local"),
)
FIELDS = {field.name: field for field in (*EXPORTED, *_SHORTHANDS, *MEMBER, *_OF_SECTION_AND_TARGET)}


def _entry_fields(id_column: Field, *numbers: str, others: tuple[Field, ...] = ()) -> dict[str, Field]:
    fields = (id_column, *others, *(_field(name, "entry", "number") for name in numbers))
    return {
        field.name: field for field in (*fields, _field("name", "entry", "text"), _field("source", "entry", "text"))
    }


# The tables of entries. See `entries`.
TRAIN_FIELDS = _entry_fields(
    _field("train_id", "entry", "text", "", "train"), "axle_position_m", "axle_spacing_m", "axle_load_kn", "speed_kmh"
)
TRAFFIC_FIELDS = _entry_fields(
    _field("traffic_id", "entry", "text", "", "traffic"),
    *("million_tonnes_per_year", "growth_per_year", "load_scale", "speed_kmh"),
    others=(
        FIELDS["from_year"],
        FIELDS["to_year"],
        _field("train", "entry", "text", "", "train_id"),
        _field("mix", "entry", "text", "", "mix_id"),
        _field("axle_log", "entry", "text", "", "axle_log_id"),
        _field("per_day", "entry", "number", "", "trains_per_day", "trains_a_day"),
        _field("direction", "entry", "word"),
    ),
)
LINE_FIELDS = _entry_fields(
    _field("line_id", "entry", "text", "", "influence_line", "influence_line_id"),
    others=(
        _field("position_m", "entry", "number", "", "positions_m", "position", "x_m", "x", "distance_m", "station_m"),
        _field("stress_mpa_per_kn", "entry", "number"),
    ),
)
ANY_FIELDS = {**LINE_FIELDS, **TRAIN_FIELDS, **TRAFFIC_FIELDS, **FIELDS}
