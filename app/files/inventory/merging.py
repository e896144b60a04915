"""From the rows of one bridge to its JSON, on top of what is stored."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import orjson

from app.definitions.bridge_inspections import WHOLE_BRIDGE
from app.definitions.defaults import Defaults
from app.definitions.errors import Fault, InvalidInput, pointer_to
from app.definitions.results import Json
from app.definitions.sections import MAX_SECTION_STEPS
from app.files.inventory.columns import FIELDS, REGISTER, Owner
from app.files.inventory.members import MEMBER_NAMES, defines_line, has_own_size, lay_target, loading_of, put
from app.files.inventory.register import bridge_of
from app.files.inventory.rows import Line, look_alikes
from app.files.mending import STAND_IN_LOADING
from app.files.patches import patched_field, with_parts_in_force

_SPECTRUM = ("range_mpa", "ranges_mpa", "counts", "spectrum", "record_series")

# The column to name for a part of a detail that no cell has filled.
_COLUMN_OF = {
    "/".join(field.path): field.name for field in FIELDS.values() if field.owner == "detail" and field.path[1:]
}
_COLUMN_OF |= {"loading": "from_year", "spectrum": "range_mpa", "date": "inspection_date", "target/beta": "target_beta"}
_COLUMN_OF |= {"loading/influence_line/spans_m": "span_m", "loading/influence_line/sized_by": "rating"}
_COLUMN_OF |= {"corrosion": "corrosion_category", "id": "detail_id"}


def _has(line: Line, owner: Owner) -> bool:
    return any(FIELDS[name].owner == owner for name in line.values)


def define_detail(lines: Sequence[Line]) -> bool:
    given = {name for line in lines for name in line.values} - {"detail_id", "detail_name"}
    return any(FIELDS[name].owner in ("detail", "period", "step") for name in given)


def _essence(value: Any) -> Any:
    """Without what a table cannot tell apart: a null from nothing, and spaces around text."""
    if isinstance(value, dict):
        return {name: _essence(item) for name, item in value.items() if item not in (None, "")}
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return list(map(_essence, value))
    return " ".join(value.split()) if isinstance(value, str) else value


def _as_patch(values: Json) -> Json:
    """The cells of a detail, each at its place."""
    patch: Json = {}
    for name in sorted(values, key=lambda name: len(FIELDS[name].path)):
        if values[name] is not None:
            put(patch, FIELDS[name].path, values[name])
    return patch


def _as_patches(values: Json, stored: Json) -> Json:
    """With each cell of JSON laid on the stored part that it stands for."""
    laid = dict(values)
    for name in (name for name, value in values.items() if isinstance(value, dict)):
        part: Any = stored
        for field in FIELDS[name].path:
            part = part.get(field) if isinstance(part, dict) else None
        is_assumed = stored.get("screening") and FIELDS[name].path != ("metadata",)
        laid[name] = patched_field(FIELDS[name].path[-1], None if is_assumed else part, values[name])
    return laid


def _on_bridge(values: Json, stored: Json) -> Json:
    """Without its blanks. Only a register's blanks stay where they begin a structure, so that it ranks as unknown."""
    kept = {
        name: value
        for name, value in values.items()
        if value is not None or (FIELDS[name] in REGISTER and "structure" not in stored)
    }
    whole = kept.get("bridge_structure")  # it is laid on the stored one later, field by field
    return _as_patches(kept, stored) | ({} if whole is None else {"bridge_structure": whole})


class Merger:
    """It keeps the cell that each part came from, so that a fault found later can name it."""

    def __init__(self, faults: list[Fault], notes: list[str], defaults: Defaults, *, merges: bool = False) -> None:
        """Where it `merges`, a blank cell clears nothing, and a cell of JSON is a merge patch."""
        self._faults, self._notes, self._defaults, self._merges = faults, notes, defaults, merges
        self._sources: dict[str, tuple[Line, str | None]] = {}

    def located(self, fault: Fault) -> Fault:
        """`fault` has its pointer from the bridge."""
        pointer = fault.pointer
        while pointer not in self._sources:
            pointer = pointer.rpartition("/")[0]
        (line, name), rest = self._sources[pointer], fault.pointer[len(pointer) + 1 :]
        if name is None and rest:
            name, rest = _COLUMN_OF.get(rest, rest), ""
        return line.fault(name, f"at {rest}: {fault.detail}" if rest else fault.detail)

    def _values(self, lines: Sequence[Line], owner: Owner, pointer: str, skipped: Sequence[str] = ()) -> dict[str, Any]:
        """None for a column that is blank in all of them. A row with a finding says nothing by its blanks."""
        self._sources[pointer] = lines[0], None
        values: dict[str, Any] = {}
        for line in lines:
            for name in line.sheet.matches:
                if FIELDS[name].owner != owner or name in skipped:
                    continue
                value, place = line.values.get(name), pointer + pointer_to(*FIELDS[name].path)
                if values.get(name) is None and (value is not None or self._blank_counts(line, name)):
                    values[name] = value
                    self._sources[place] = line, name
                elif value is not None and value != values[name]:
                    first = self._sources[place][0].number
                    self._faults.append(line.fault(name, f"differs from row {first}, which is of the same {owner}"))
        return values

    def _blank_counts(self, line: Line, name: str) -> bool:
        if "finding" in line.values:
            return False
        # A period that the table leaves open must not keep a stored end, or its traffic would stop there.
        return not self._merges or name == "to_year" or FIELDS[name].owner == "bridge"

    def bridge(self, lines: Sequence[Line], stored: Mapping[str, str], fields: Json, *, similar_ids: bool) -> Json:
        """`stored` holds the JSON of the bridge's details, by id. `fields` are its own stored ones, for merging."""
        is_register = any(
            "bridge_type" in line.sheet.matches and "detail_id" not in line.sheet.matches for line in lines
        )
        values = self._values(lines, "bridge", "")
        bridge = bridge_of(_on_bridge(values, fields) if self._merges else values, is_register=is_register)
        if "tags" in bridge:
            bridge["tags"] = bridge["tags"] or []
        by_detail = defaultdict(list)
        for line in lines:
            if "detail_id" in line.values:
                by_detail[line.values["detail_id"]].append(line)
            elif any(FIELDS[name].owner not in ("bridge", "row") for name in line.values):
                self._faults.append(line.fault("detail_id", "is required, as the row says more than its bridge"))
        if WHOLE_BRIDGE in by_detail and WHOLE_BRIDGE not in stored and not define_detail(by_detail[WHOLE_BRIDGE]):
            bridge["inspections"] = [
                self._inspection(line, f"/inspections/{n}") for n, line in enumerate(by_detail.pop(WHOLE_BRIDGE))
            ]
        self._faults += () if similar_ids else look_alikes(by_detail, "detail_id", stored)
        bridge["details"] = [
            self._detail(own, orjson.loads(stored.get(detail_id, "{}")), f"/details/{index}")
            for index, (detail_id, own) in enumerate(by_detail.items())
        ]
        return bridge

    def _inspection(self, line: Line, pointer: str) -> Json:
        """Of the whole bridge."""
        values = self._values([line], "finding", pointer, ["cause", "external_id"])
        if "external_id" in line.values:
            self._notes.append("An inspection of a whole bridge keeps no external_id, so no later file can correct it.")
        if values.get("finding") != "no_crack":
            message = f"must be no_crack, as {WHOLE_BRIDGE} is the whole bridge. Give any other finding its detail's id"
            self._faults.append(line.fault("finding", message))
        self._sources[f"{pointer}/technique"] = line, "finding_technique"
        self._sources[f"{pointer}/details"] = line, "detail_id"
        return {FIELDS[name].path[0]: value for name, value in values.items() if name != "finding"}

    def _detail(self, lines: Sequence[Line], stored: Json, pointer: str) -> Json:
        values, detail = self._values(lines, "detail", pointer, ["detail_id"]), dict(stored)
        if self._merges:
            detail = dict(with_parts_in_force(stored, _as_patch(values), self._defaults))
            values = _as_patches(values, detail)
        loading = values.pop("loading", None)
        if values.get("screening") is None and not loading:  # only a whole detail is the owner's by a blank
            values.pop("screening", None)
        of_member = {name: values.pop(name) for name in list(values) if name in MEMBER_NAMES}
        for name in sorted(values, key=lambda name: len(FIELDS[name].path)):
            path = FIELDS[name].path
            if values[name] is not None or len(path) == 1 or values.get(path[0]) is None:
                put(detail, path, values[name])
        if periods := [line for line in lines if _has(line, "period")]:
            if loading:
                self._faults.append(periods[0].fault("from_year", "cannot stand beside a loading for the same detail"))
            loading = {"kind": "spectra", "periods": self._periods(periods, stored.get("loading", {}), pointer)}
        if loading:
            detail["loading"] = loading
        try:
            lay_target(detail, values)
            self._lay_member(lines, detail, of_member, pointer, has_periods=bool(periods))
        except InvalidInput as error:
            name, cause = error.faults[0][:2]
            self._faults.append(next((line for line in lines if name in line.values), lines[0]).fault(name, cause))
            detail.setdefault("loading", STAND_IN_LOADING)
        self._lay_steps(lines, detail, pointer, is_given=values.get("section_history") is not None)
        findings = [
            {
                FIELDS[name].path[0]: value
                for name, value in self._values([line], "finding", f"{pointer}/inspections/{n}").items()
            }
            for n, line in enumerate(line for line in lines if _has(line, "finding"))
        ]
        if not (stored or detail):
            self._faults.append(
                lines[0].fault("detail_id", "is not a stored detail of this bridge, and has no curve or loading")
            )
        if "screening" not in values and _essence(detail.get("loading")) != _essence(stored.get("loading")):
            detail.pop("screening", None)  # with a loading of its own, it replaces a screening detail
        same = _essence(detail) == _essence(stored)
        about = {"id": lines[0].values["detail_id"], "inspections": findings}
        if same and detail.get("metadata") is not None:  # its nulls and spaces are the owner's, and count
            stored = stored | {"metadata": detail["metadata"]}
        return (stored if same else detail) | about | {"as_stored": any(line.is_as_stored for line in lines)}

    def _lay_member(
        self, lines: Sequence[Line], detail: Json, values: Json, pointer: str, *, has_periods: bool
    ) -> None:
        given, before = [name for name, value in values.items() if value is not None], detail.get("loading")
        before = before if isinstance(before, dict) else {}
        for name in values.keys() - given:  # so that a fault in a part is not laid at the blank cell of the whole
            if name in ("influence_line", "span_m", "spans_m"):
                del self._sources[pointer + pointer_to(*FIELDS[name].path)]
        if not given:
            return
        if "span_m" in given:
            own = pointer + "/loading/influence_line"
            self._sources.setdefault(f"{own}/spans_m", self._sources[f"{own}/span_m"])
            self._sources.setdefault(f"{own}/spans_m/0", self._sources[f"{own}/spans_m"])
        ids = lines[0].values
        place, is_whole = f"'{ids['detail_id']}' on '{ids['bridge_id']}'", "traffic" in given and defines_line(given)
        if detail.get("screening") and not has_own_size(given):
            message = (
                "would change a screening detail, which follows its bridge. Change the bridge's row; or give the "
                "member's section, influence_line, sized_range_mpa, or rating with allowable_stress_mpa"
            )
            raise InvalidInput.at(given[0], message)
        if has_periods and is_whole:
            raise InvalidInput.at("traffic", "cannot stand beside periods for the same detail")
        if detail.get("missing") and not is_whole:
            message = "cannot refine a detail that is unknown. Complete its bridge's row first, or give a whole member"
            raise InvalidInput.at(given[0], message)
        if before.get("kind") == "spectra" and not is_whole:
            self._notes.append(f"{place} has spectra, so its {', '.join(given)} did not count.")
            return
        if before.get("kind") == "spectra" and not detail.get("screening"):
            self._notes.append(f"The table's traffic replaces the spectra of {place}.")
        detail["loading"] = loading_of(values, before)
        detail.pop("screening", None)

    def _lay_steps(self, lines: Sequence[Line], detail: Json, pointer: str, *, is_given: bool) -> None:
        """A row for each change of section. They replace the stored ones, and a row that is repeated counts once."""
        steps: list[Json] = []
        for line in (line for line in lines if _has(line, "step")):
            place = f"{pointer}/section_history/{len(steps)}"
            values = self._values([line], "step", place)
            step = {FIELDS[name].path[0]: value for name, value in values.items() if value is not None}
            self._sources.setdefault(f"{place}/from_year", (line, "section_from_year"))
            steps += [] if step in steps or len(steps) > MAX_SECTION_STEPS else [step]
            if is_given:
                self._faults.append(line.fault("stress_scale", "cannot stand beside section_history"))
        if steps:
            detail["section_history"] = steps
        elif not (is_given or self._merges) and any(
            "stress_scale" in line.sheet.matches and "finding" not in line.values for line in lines
        ):
            detail.pop("section_history", None)

    def _periods(self, lines: Sequence[Line], stored: Json, pointer: str) -> list[Json]:
        """They replace the stored ones. One that begins in the same year keeps what the table has no column for."""
        before = {period["from_year"]: period for period in stored.get("periods", ())}
        by_year = defaultdict(list)
        for line in lines:
            only = next(iter(before)) if len(before) == 1 and "from_year" not in line.sheet.matches else None
            by_year[line.values.get("from_year", only)].append(line)
        starts = sorted(year for year in by_year if year is not None)
        following = dict(pairwise(starts))
        periods = []
        for index, (year, own) in enumerate(by_year.items()):
            period = self._period(own, dict(before.get(year, {})), f"{pointer}/loading/periods/{index}")
            if year in following and not any("to_year" in line.values for line in own):
                period["to_year"] = min(period.get("to_year") or following[year], following[year])
            periods.append(period)
        lost = [f"the period from {year:g}" for year in before if year not in by_year]
        if "traffic" in stored:
            lost.append("the traffic")
        if lost:
            names = lines[0].values
            self._notes.append(
                f"The table's periods replace {', '.join(lost)} of '{names['detail_id']}' on '{names['bridge_id']}'."
            )
        return periods

    def _period(self, lines: Sequence[Line], period: Json, pointer: str) -> Json:
        bars = self._bars(lines)
        summed = len(bars) > 1 and not any("counts" in bar.values for bar in bars)
        of_each_bar = ["range_mpa", "counts"] if bars else []
        if summed:
            of_each_bar.append("cycles_per_day")
        values = self._values(lines, "period", pointer, of_each_bar)
        for name in values.keys() - set(_SPECTRUM):
            put(period, (name,), values[name])
        if len([form for form in (bars, *map(values.get, ("ranges_mpa", "spectrum", "record_series"))) if form]) > 1:
            message = "has more than one of range_mpa, ranges_mpa and spectrum or record_series"
            self._faults.append(lines[0].fault("from_year", message))
        if values.get("spectrum"):
            period["spectrum"] = values["spectrum"]
        elif values.get("record_series"):
            stored = period.get("spectrum", {})
            if stored.get("series") != values["record_series"]:  # or else it keeps its passages and max_range_mpa
                period["spectrum"] = {"kind": "record", "series": values["record_series"]}
            if values.get("cycles_per_day") is None:
                period.pop("cycles_per_day", None)
        elif values.get("ranges_mpa") or values.get("counts"):
            lists = {name: values[name] for name in ("ranges_mpa", "counts") if values.get(name)}
            period["spectrum"] = {"kind": "histogram", **lists}
        elif len(bars) == 1:
            period["spectrum"] = {"kind": "constant", "range_mpa": bars[0].values["range_mpa"]}
            self._sources[f"{pointer}/spectrum/range_mpa"] = bars[0], "range_mpa"
        elif bars:
            period |= self._histogram(bars, "cycles_per_day" if summed else "counts", f"{pointer}/spectrum")
        return period

    def _bars(self, lines: Sequence[Line]) -> list[Line]:
        """The rows that each give one range of a period."""
        bars: dict[str, Line] = {}
        for line in lines:
            if "range_mpa" in line.values:
                first = bars.setdefault(
                    repr([line.values.get(n) for n in ("range_mpa", "counts", "cycles_per_day")]), line
                )
                if first is not line and "finding" not in line.values and "finding" not in first.values:
                    self._faults.append(
                        line.fault("range_mpa", f"repeats row {first.number}. Delete it, or add the two up")
                    )
            elif (
                "counts" not in line.values
                and len(lines) > 1
                and any("range_mpa" in other.values for other in lines[:50])
            ):
                self._faults.append(line.fault("range_mpa", "is required, as other rows of this period have one"))
            elif "counts" in line.values and "ranges_mpa" not in line.values:
                self._faults.append(line.fault("range_mpa", "is required beside a count"))
        return list(bars.values())

    def _histogram(self, bars: Sequence[Line], weight: str, pointer: str) -> Json:
        counts = []
        for index, bar in enumerate(bars):
            self._sources |= {
                f"{pointer}/ranges_mpa/{index}": (bar, "range_mpa"),
                f"{pointer}/counts/{index}": (bar, weight),
            }
            count = bar.values.get(weight)
            count = count[0] if isinstance(count, list) and len(count) == 1 else count
            if not isinstance(count, int | float):
                self._faults.append(bar.fault(weight, "needs one number, as this period has several ranges"))
            counts.append(count if isinstance(count, int | float) else 1.0)
        spectrum = {"kind": "histogram", "ranges_mpa": [bar.values["range_mpa"] for bar in bars], "counts": counts}
        return {"spectrum": spectrum} | ({"cycles_per_day": sum(counts)} if weight == "cycles_per_day" else {})
