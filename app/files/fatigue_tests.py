"""Fatigue tests, or regressions of them, from a table."""

import re
from collections.abc import Collection, Iterator
from itertools import islice
from typing import IO, TypeVar

from pydantic import BaseModel

from app.definitions.curve_fits import (
    MAX_REGRESSIONS,
    MAX_TESTS,
    CurveFitRequest,
    FatigueTest,
    FitOptions,
    FitTableOptions,
    Regression,
)
from app.definitions.errors import MAX_FAULTS, Fault, InvalidInput, parse
from app.definitions.results import Json, notice
from app.files.runouts import Marks, check_sense, marks_of
from app.files.tables import Column, Numbers, Row, Table
from app.files.tables.choosing import column_named, titles_of
from app.files.tables.headers import plain
from app.files.tables.meanings import Mismatch, advice, mismatch
from app.files.tables.units import unit_in

_Model = TypeVar("_Model", bound=BaseModel)

_EXPECTED = ("range_mpa", "range", "stress", "stress range", "cycles", "runout", "slope", "intercept")
# Words of a header, the surest first.
_RANGE = ({"range", "ranges", "δσ", "δs", "ds"}, {"stress", "amplitude", "s", "sa", "σ", "σa", "sigma"})
_NOT_RANGE = {"max", "maximum", "min", "minimum", "mean", "ratio", "yield", "ultimate", "upper", "lower", "strain"}
_CYCLES = (
    {"cycles", "cycle", "nf", "kilocycles", "kcycles", "megacycles", "mcycles", "reversals"},
    {"life", "endurance", "n"},
)
_SUMMARY = re.compile(r"(total|sum|mean|average|median|min|max|minimum|maximum|st\.? ?d\.? ?(dev)?|deviation)s?[:.]?")


def _words(column: Column) -> set[str]:
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column.name)
    return set(re.findall(r"[^\W\d_]+", plain(name)))


def _find(table: Table, given: str | None, option: str, words: Collection[set[str]], never: set[str]) -> Column:
    if given is not None:
        return column_named(table.columns, given, f"/{option}")
    for wanted in words:
        found = [column for column in table.columns if _words(column) & wanted and not _words(column) & never]
        if len(found) == 1:
            return found[0]
        if found:
            raise InvalidInput.at(f"/{option}", f"is required, as it could be any of {titles_of(found)}")
    raise InvalidInput.at(f"/{option}", f"is required, as no header names it. The table has {titles_of(table.columns)}")


def read_fit_request(file: IO[bytes], options: FitTableOptions) -> tuple[CurveFitRequest, list[Json]]:
    """The request, and warnings about the table. One with the columns slope and intercept holds regressions."""
    table = Table(file, options, _EXPECTED)
    slope, intercept = table.find("slope", "m", "inverse slope m"), table.find("intercept", "k", "intercept k")
    pooled = slope and intercept and not options.range_column
    field, limit = ("regressions", MAX_REGRESSIONS) if pooled else ("tests", MAX_TESTS)
    rows = list(islice(table.rows(), limit + 1))
    if len(rows) > limit:
        raise InvalidInput.in_cell(rows[-1].number, None, f"a table is limited to {limit:,} {field}")
    items: list[FatigueTest] | list[Regression]
    if pooled and slope and intercept:
        columns = {"slope": slope, "intercept": intercept}
        columns |= {name: column for name in ("sd_log10_cycles",) if (column := table.find(name))}
        items, used = _read(Regression, table, rows, columns, [{}] * len(rows), {}), list(columns.values())
    else:
        items, used = _tests(table, rows, options)
    given = {name: value for name, value in options if name in FitOptions.model_fields}
    unused = [c for c in table.columns if c not in used and any(row.cells[c.position] for row in rows)]
    warnings = [notice("columns_unused", f"These columns were not used: {titles_of(unused)}.")] if unused else []
    if not (pooled or options.range_scale or _words(used[0]) & _RANGE[0]):
        message = f"'{used[0].title}' was read as stress ranges. If it holds amplitudes, give range_scale=2."
        warnings.append(notice("stress_taken_as_range", message))
    return parse(CurveFitRequest, given | {field: items}), warnings


def _tests(table: Table, rows: list[Row], options: FitTableOptions) -> tuple[list[FatigueTest], list[Column]]:
    ranges = _find(table, options.range_column, "range_column", _RANGE, _NOT_RANGE)
    cycles = _find(table, options.cycles_column, "cycles_column", _CYCLES, {"mm", "predicted", "calculated", "per"})
    faults = [*_check_units(table, ranges, cycles, options), *_summaries(table, rows), *table.cut_short()]
    try:
        marks = marks_of(table, rows, ranges, cycles, options)
    except InvalidInput as error:
        marks, faults = Marks(None, [False] * len(rows)), faults + error.faults
    stopped = [row.cells[cycles.position].startswith((">", "≥")) for row in rows]
    for row in rows:
        row.cells[cycles.position] = row.cells[cycles.position].lstrip(">≥= ")
    flags = [{"runout": marked or beyond} for marked, beyond in zip(marks.runouts, stopped, strict=True)]
    scales = {"range_mpa": options.range_scale or 1, "cycles": options.cycles_scale or 1}
    try:
        tests = _read(FatigueTest, table, rows, {"range_mpa": ranges, "cycles": cycles}, flags, scales)
    except InvalidInput as error:
        faults += error.faults
    if faults:
        raise InvalidInput(sorted(faults, key=lambda fault: fault.row or 0)[:MAX_FAULTS])
    check_sense(marks, [test.cycles for test in tests], table.header_row)
    if limit := options.runout_cycles:
        if marks.column:
            raise InvalidInput.at("/runout_cycles", f"cannot stand beside the column '{marks.column.title}'")
        tests = [test.model_copy(update={"runout": test.runout or test.cycles >= limit}) for test in tests]
    return tests, [ranges, cycles, *filter(None, [marks.column])]


def _check_units(table: Table, ranges: Column, cycles: Column, options: FitTableOptions) -> Iterator[Fault]:
    if ranges == cycles:
        raise InvalidInput.at("/cycles_column", f"is '{cycles.title}', which is also the column of the ranges")
    row = table.header_row or None
    stress, life = mismatch(ranges, "range_mpa"), mismatch(cycles, "cycles")
    if stress is None and ranges.unit and unit_in(ranges, "stress") is None:
        stress = Mismatch(f"'{ranges.unit}', which is no unit of stress", None)
    if stress and options.range_scale is None:
        yield Fault("", advice(stress, "ranges in MPa", "range_scale="), row, ranges.title)
    if life and life.factor is None:
        yield Fault("", f"the header says {life.says}, where the values must be plain cycles", row, cycles.title)
    elif life and options.cycles_scale is None:
        yield Fault("", advice(life, "plain cycles", "cycles_scale="), row, cycles.title)


def _summaries(table: Table, rows: list[Row]) -> Iterator[Fault]:
    """A mean below the tests would count as one more of them."""
    for row in rows:
        if _SUMMARY.fullmatch(plain(row.cells[0])) and sum(other.cells[0] == row.cells[0] for other in rows[-20:]) == 1:
            yield Fault(
                "", f"'{row.cells[0]}' is a summary, and not a test. Delete the row", row.number, table.columns[0].title
            )


def _read(
    model: type[_Model], table: Table, rows: list[Row], columns: dict[str, Column], more: list[Json], scales: Json
) -> list[_Model]:
    """Every cell at fault is listed."""
    numbers, items, faults = Numbers(table, list(columns.values())), [], list[Fault]()
    for row, extra in zip(rows, more, strict=True):
        given, unread = dict(extra), set()
        for name, column in columns.items():
            try:
                if (value := numbers.read(row, column)) is not None:
                    given[name] = value * scales.get(name, 1)
            except InvalidInput as error:
                faults += error.faults
                unread.add(name)
        try:
            items.append(parse(model, given))
        except InvalidInput as error:
            named = ((fault.pointer[1:], fault.detail) for fault in error.faults)
            faults += [Fault("", cause, row.number, columns[name].title) for name, cause in named if name not in unread]
    if faults:
        raise InvalidInput(faults[:MAX_FAULTS])
    return items
