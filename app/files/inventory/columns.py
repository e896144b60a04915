"""The columns of a network's table, and where each one's value goes."""

from typing import Literal, NamedTuple

from app.definitions.details import Detail

Owner = Literal["bridge", "detail", "period", "finding", "entry", "row"]
Kind = Literal["text", "word", "number", "numbers", "date", "flag", "tags", "json"]  # json: an object, or an id


class Field(NamedTuple):
    name: str
    owner: Owner
    kind: Kind
    path: tuple[str, ...]
    aliases: tuple[str, ...]


def _field(name: str, owner: Owner, kind: Kind, path: str = "", *aliases: str) -> Field:
    return Field(name, owner, kind, tuple((path or name).split("/")), aliases)


_PLAIN: dict[str, Kind] = {"damage_rule": "word", "target_beta": "number", "consequence": "word"}

# In the order of an export. A new one goes last, for programs that read by position.
EXPORTED = (
    _field("bridge_id", "bridge", "text", "id", "bridge"),
    _field("bridge_name", "bridge", "text", "name"),
    _field("route", "bridge", "text", "", "line"),
    _field("year_built", "bridge", "number", "", "built"),
    _field("latitude", "bridge", "number", "", "lat"),
    _field("longitude", "bridge", "number", "", "lon", "lng"),
    _field("tags", "bridge", "tags"),
    _field("detail_id", "detail", "text", "id", "detail"),
    _field("detail_name", "detail", "text", "name"),
    *(_field(name, "detail", _PLAIN.get(name, "json")) for name in Detail.model_fields if name != "name"),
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
)
# Single values in place of a column of JSON.
_SHORTHANDS = (
    _field("initial_mm", "detail", "number", "crack/initial_mm"),
    _field("critical_mm", "detail", "number", "crack/critical_mm"),
    _field("inspection_rule", "detail", "word", "inspection/rule"),
    _field("inspection_technique", "detail", "json", "inspection/technique"),
    _field("interval_years", "detail", "number", "inspection/interval_years"),
)
FIELDS = {field.name: field for field in (*EXPORTED, *_SHORTHANDS)}
