"""A network as the rows of a table that reads back unchanged."""

from collections.abc import Iterable, Iterator

from app.definitions.results import Json
from app.files.inventory.columns import EXPORTED, Owner
from app.files.inventory.register import cells_of
from app.files.inventory.texts import exactly, is_misread, likeness

COLUMNS = [field.name for field in EXPORTED]
_TEXTS = [field.name for field in EXPORTED if field.kind in ("text", "json")]

_EXAMPLE = {"bridge_id": "example-1", "bridge_name": "Mill Lane (made up)", "route": "Example line", "year_built": 1935}
_STRINGER = _EXAMPLE | {"detail_id": "stringer", "curve": "en1993-71"}
TEMPLATE_COLUMNS = [
    *("bridge_id", "bridge_name", "route", "year_built", "latitude", "longitude", "tags", "detail_id", "detail_name"),
    *("curve", "uncertainty", "target_beta", "critical_mm", "inspection_technique", "from_year", "to_year"),
    *("range_mpa", "cycles_per_day", "trains_per_day", "inspection_date", "finding", "crack_length_mm"),
]
TEMPLATE_ROWS: list[Json] = [
    _STRINGER | {"from_year": 1935, "range_mpa": 25, "cycles_per_day": 200},
    _STRINGER | {"from_year": 1970, "range_mpa": 20, "cycles_per_day": 400},
    _STRINGER | {"from_year": 1970, "range_mpa": 40, "cycles_per_day": 120},
    _STRINGER | {"inspection_date": "2024-05-14", "finding": "no_crack"},
    _EXAMPLE | {"detail_id": "chord", "curve": "en1993-71", "from_year": 1935, "range_mpa": 35, "cycles_per_day": 40},
]


def _cells(owner: Owner, part: Json) -> Json:
    return {field.name: part.get(field.path[0]) for field in EXPORTED if field.owner == owner and len(field.path) == 1}


def _period_cells(period: Json) -> Json:
    spectrum = period["spectrum"]
    if spectrum["kind"] not in ("constant", "histogram"):
        return _cells("period", period)
    return {**_cells("period", period), **spectrum, "spectrum": None}


def _detail_rows(bridge: Json, detail: Json) -> Iterator[Json]:
    row = bridge | _cells("detail", detail) | ({"as_stored": True} if detail.get("as_stored") else {})
    if detail["loading"]["kind"] == "spectra":
        yield from (row | _period_cells(period) | {"loading": None} for period in detail["loading"]["periods"])
    else:
        yield row
    ids = {"bridge_id": row["bridge_id"], "detail_id": row["detail_id"]}
    yield from (ids | _cells("finding", finding) for finding in detail.get("inspections", ()))


def _looks_like_another(id_: str, seen: set[str]) -> bool:
    key = likeness(id_)
    is_seen = key in seen
    seen.add(key)
    return is_seen


def _rows(entries: dict[str, list[Json]], bridges: Iterable[Json]) -> Iterator[Json]:
    bridge_ids: set[str] = set()
    for bridge in bridges:
        cells = _cells("bridge", bridge) | {"tags": bridge["tags"] or None} | cells_of(bridge.get("structure"))
        if _looks_like_another(bridge["id"], bridge_ids):
            cells["as_stored"] = True
        if not bridge["details"]:
            yield cells
        detail_ids: set[str] = set()
        for detail in bridge["details"]:
            mark = {"as_stored": True} if _looks_like_another(detail["id"], detail_ids) else {}
            yield from _detail_rows(cells, detail | mark)
    for kind, own in entries.items():
        for entry in own:
            yield {"entry_kind": kind, "entry_id": entry["id"], "entry": {n: v for n, v in entry.items() if n != "id"}}


def rows_of(entries: dict[str, list[Json]], bridges: Iterable[Json], defaults: Json | None = None) -> Iterator[Json]:
    """Where the reader's care for typing slips would refuse or alter a row, it is marked `as_stored`."""
    for row in _rows(entries, bridges):
        if any(is_misread(name, row.get(name)) for name in _TEXTS):
            yield row | {name: exactly(row.get(name)) for name in _TEXTS} | {"as_stored": True}
        else:
            yield row
    if defaults:
        yield {"entry_kind": "defaults", "entry": defaults}
