"""The report's appendix: each result's whole input, set out in numbered parts.

It walks the request that recomputes a result, field by field, so that a new input is printed without anyone having to
think of it. A train, line or record that many details share is set out once.
"""

import hashlib
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import orjson
from pydantic import BaseModel

from app.assessment.case_inputs import CaseInputs
from app.assessment.inputs.cracks import crack_of, inspection_of, planned_technique, technique_of
from app.catalogue.looking_up import all_named, without_ids
from app.definitions import packed_trains as packed
from app.definitions.axle_logs import AxleLog
from app.definitions.details import Detail
from app.definitions.entries import Sourced, named_by
from app.definitions.options import Evaluation
from app.definitions.references import TECHNIQUE
from app.definitions.results import Json
from app.definitions.traffic import TrafficPeriod
from app.web.digits import exact
from app.web.inputs import label_of
from app.web.words import words

_MOST_IN_A_LINE = 12  # numbers
_MOST_LOGGED_AXLES = 10_000  # about twenty pages
# These decide nothing. The envelope is a sketch of the signal, and the report's sources have the evidence.
_LEFT_OUT = ("evidence", "envelope", "costs", "metadata", "external_id", "packed_trains")
_CODES = {"method", "sampling", "damage_rule", "finding", "kind", "basis", "residue", "member", "mean_stress"}
_NOUNS = {"PointsLine": "Influence line", "AxleLog": "Axle log", "Curve": "S-N curve"}


class Cell(NamedTuple):
    """Text, and parts of the appendix that stand in it."""

    pieces: list["str | Part"]
    assumed: bool = False  # it was not given, and is Spanlife's default


class Table(NamedTuple):
    title: str
    headings: list[str]
    rows: list[list[Cell]]


class Values(NamedTuple):
    """Long lists of numbers, side by side."""

    headings: list[str]
    rows: list[list[str]]


class Part(NamedTuple):
    number: str
    title: str
    lines: list[tuple[str, Cell]]
    tables: list[Table]
    values: list[Values]


def _fields(model: BaseModel) -> Json:
    values = {name: getattr(model, name) for name in type(model).model_fields if name not in _LEFT_OUT}
    if isinstance(model, Detail) and model.target is not None:
        del values["target_beta"]
    for name in values.keys() & _CODES:
        values[name] = values[name] and values[name].replace("_", " ")
    return {name: value for name, value in values.items() if value not in (None, [], {})}


def _is_long(value: object) -> bool:
    return isinstance(value, list) and len(value) > _MOST_IN_A_LINE and isinstance(value[0], int | float)


def _stands_apart(value: object) -> bool:
    return isinstance(value, Sourced) or (isinstance(value, BaseModel) and any(map(_is_long, _fields(value).values())))


def _plain(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return exact(value) if isinstance(value, float) else str(value)


def _as_key(definition: Json) -> bytes:
    return orjson.dumps(definition, option=orjson.OPT_SORT_KEYS)


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def _logged_trains(log: AxleLog) -> Table | str:
    """Or why they are not listed."""
    kept = packed.unpacked(log.packed_trains)
    if kept.loads.size > _MOST_LOGGED_AXLES:
        digest = hashlib.sha256(log.packed_trains.encode()).hexdigest()
        return (
            f"{kept.sizes.size:,} with {kept.loads.size:,} axles, which are too many to print. The file of the "
            f"result's whole input has them, packed, and their SHA-256 is {digest}."
        )
    starts = kept.sizes.cumsum()[:-1]
    loads, spacings = (
        np.split(kept.loads / packed.STEPS_A_KN, starts),
        np.split(kept.spacings / packed.STEPS_A_M, starts),
    )
    rows = [
        [
            str(kept.rows[train]),
            exact(kept.counts[train] / packed.STEPS_A_TRAIN),
            "reverse" if kept.reverse[train] else "forward",
            exact(kept.speeds[train] / packed.STEPS_A_KMH) if kept.speeds[train] else "unknown",
            "; ".join(map(exact, loads[train])),
            "; ".join(map(exact, spacings[train][1:])),
        ]
        for train in range(kept.sizes.size)
    ]
    headings = ["Row of the file", "Trains like it", "Direction", "Speed (km/h)", "Axle loads (kN)", "Spacings (m)"]
    return Table("Logged trains", headings, [[Cell([text]) for text in row] for row in rows])


class Appendix:
    def __init__(self) -> None:
        self.of_details: list[Part] = []
        self.shared: list[Part] = []
        self._known: dict[tuple[bytes, int | None], Part] = {}
        self._ids: dict[bytes, str] = {}
        self._year_built: int | None = None

    def add(self, detail_id: str, request: Json, inputs: CaseInputs) -> Part:
        """`request` has its entries written out, and `inputs` tells their ids."""
        evaluation = Evaluation.model_validate(request)
        self._year_built, detail = evaluation.year_built, evaluation.detail
        self._learn_ids(inputs)
        part = Part(f"A.{len(self.of_details) + 1}", detail_id, [], [], [])
        self.of_details.append(part)
        self._fill(part, evaluation)
        for name, assumed in (("crack", crack_of(detail)), ("inspection", inspection_of(detail))):
            if getattr(detail, name) is None:
                part.lines.append((_capital(name), Cell(self._pieces(assumed), assumed=True)))
        if isinstance(technique := planned_technique(detail), str):
            pieces = self._pieces(technique_of(technique, inputs.library))
            part.lines.append(("Technique of inspection", Cell(pieces, assumed=True)))
        return part

    def _learn_ids(self, inputs: CaseInputs) -> None:
        names = [*inputs.detail.references(inputs.findings), *named_by(TECHNIQUE, planned_technique(inputs.detail))]
        for name, entry in all_named(names, inputs.library).items():
            written = without_ids(entry.model_dump(mode="json", exclude_unset=True, exclude_none=True), inputs.library)
            self._ids[_as_key(written)] = name.id

    def _pieces(self, value: Any) -> list[str | Part]:
        if _stands_apart(value):
            return [self._shared(value)]
        pieces: list[str | Part] = []
        if isinstance(value, list):
            for item in value:
                pieces += ["; ", *self._pieces(item)]
        elif isinstance(value, BaseModel | dict):
            for name, part in (_fields(value) if isinstance(value, BaseModel) else value).items():
                label = label_of(name) if isinstance(value, BaseModel) else str(name)
                if name in ("kind", "distribution") and isinstance(part, str):
                    pieces += [", ", part]
                elif isinstance(part, BaseModel | dict | list) and not _stands_apart(part):
                    pieces += [", ", f"{label} (", *self._pieces(part), ")"]
                else:
                    pieces += [", ", f"{label} ", *self._pieces(part)]
        else:
            return [_plain(value)]
        return pieces[1:]

    def _counted(self, period: TrafficPeriod) -> str:
        if self._year_built is None or period.from_year >= self._year_built:
            return "yes"
        return f"from {self._year_built}" if period.end_year > self._year_built else "no: before the bridge was built"

    def _table(self, title: str, items: list[BaseModel]) -> Table:
        given = [_fields(item) for item in items]
        names = [name for name in type(items[0]).model_fields if any(name in each for each in given)]
        rows = [[Cell(self._pieces(each[name]) if name in each else ["–"]) for name in names] for each in given]
        headings = [_capital(label_of(name)) for name in names]
        for row, item in zip(rows, items, strict=True):
            if isinstance(item, TrafficPeriod):
                row.insert(0, Cell([self._counted(item)]))
        return Table(title, ["Counted", *headings] if isinstance(items[0], TrafficPeriod) else headings, rows)

    def _fill(self, part: Part, model: BaseModel, within: str = "") -> None:
        by_length: dict[int, Json] = defaultdict(dict)
        for name, value in _fields(model).items():
            label = _capital(within + label_of(name))
            if _is_long(value):
                by_length[len(value)][label] = value
            elif isinstance(value, list) and isinstance(value[0], BaseModel):
                part.tables.append(self._table(label, value))
            elif name in ("detail", "loading"):
                self._fill(part, value)
            elif name == "second_track":
                self._fill(part, value, "second track: ")
            elif isinstance(value, dict):
                part.lines.extend((f"{label}: {key}", Cell(self._pieces(each))) for key, each in value.items())
            else:
                part.lines.append((label, Cell(self._pieces(value), assumed=name not in model.model_fields_set)))
        for columns in by_length.values():
            part.values.append(
                Values(list(columns), [list(map(_plain, row)) for row in zip(*columns.values(), strict=True)])
            )

    def _shared(self, model: BaseModel) -> Part:
        text = _as_key(model.model_dump(mode="json", exclude_unset=True, exclude_none=True))
        key = text, self._year_built if getattr(model, "periods", None) else None
        if key not in self._known:
            noun = _NOUNS.get(type(model).__name__) or words(getattr(model, "kind", type(model).__name__))
            name = self._ids.get(text) or getattr(model, "name", None)
            part = self._known[key] = Part(
                f"B.{len(self.shared) + 1}", f"{noun} '{name}'" if name else noun, [], [], []
            )
            self.shared.append(part)
            self._fill(part, model)
            if isinstance(model, AxleLog):
                trains = _logged_trains(model)
                if isinstance(trains, str):
                    part.lines.append(("Logged trains", Cell([trains])))
                else:
                    part.tables.append(trains)
        return self._known[key]
