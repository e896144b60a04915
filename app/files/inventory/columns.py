"""The columns of a network's table, and where each one's value goes."""

import re
from collections.abc import Iterator
from datetime import date
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin

from pydantic import BaseModel

from app.definitions.details import Detail
from app.definitions.network import Bridge

Owner = Literal["bridge", "detail", "period", "finding", "entry", "row"]
# json: an object, or an id. list: a list, as JSON.
Kind = Literal["text", "word", "number", "numbers", "date", "flag", "tags", "json", "list"]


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
SHARED_TITLES["traffic_id"] = "bridge_traffic"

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
FIELDS = {field.name: field for field in (*EXPORTED, *_SHORTHANDS)}
FIELDS |= {bare: FIELDS[name]._replace(name=bare) for bare, name in SHARED_TITLES.items() if bare not in FIELDS}
