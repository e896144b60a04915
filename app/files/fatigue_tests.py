"""Fatigue tests, or regressions of them, from a table."""

import re
from collections.abc import Collection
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
from app.definitions.errors import Fault, InvalidInput, parse
from app.definitions.results import Json, notice
from app.files.runouts import marks_of
from app.files.tables import Column, Numbers, Row, Table
from app.files.tables.choosing import column_named, titles_of
from app.files.tables.headers import key_of, plain

_Model = TypeVar("_Model", bound=BaseModel)

_EXPECTED = ("range_mpa", "range", "stress", "stress range", "cycles", "runout", "slope", "intercept")
# Words of a header, the surest first.
_RANGE = ({"range", "ranges", "δσ", "δs", "ds"}, {"stress", "amplitude", "s", "sa", "σ", "σa", "sigma"})
_NOT_RANGE = {"max", "maximum", "min", "minimum", "mean", "ratio", "yield", "ultimate", "upper", "lower", "strain"}
_CYCLES = ({"cycles", "cycle", "nf"}, {"life", "endurance", "n"})
_AMPLITUDE = {"amplitude", "amp", "sa", "σa", "a"}
_OTHER_UNITS = {"pa", "kpa", "gpa", "ksi", "psi", "kn", "kgf", "tsi", "log", "lg", "ln"}
_MPA = {"", "mpa", "nmm2"}
_MULTIPLES = re.compile(r"10|1e|\b(?:k|m|kilo|mega|mio|millions?|thousands?|log|lg|ln|reversals|[km]cycles|2nf?)\b")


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
        items, used = _read(Regression, table, rows, columns, [{}] * len(rows)), list(columns.values())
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
    _check_units(table, ranges, cycles, options)
    marks = marks_of(table, rows, [ranges, cycles], options.runout_column)
    stopped = [row.cells[cycles.position].startswith((">", "≥")) for row in rows]
    for row in rows:
        row.cells[cycles.position] = row.cells[cycles.position].lstrip(">≥= ")
    flags = [{"runout": marked or beyond} for marked, beyond in zip(marks.runouts, stopped, strict=True)]
    tests = _read(FatigueTest, table, rows, {"range_mpa": ranges, "cycles": cycles}, flags, options.range_scale or 1)
    if limit := options.runout_cycles:
        if marks.column:
            raise InvalidInput.at("/runout_cycles", f"cannot stand beside the column '{marks.column.title}'")
        tests = [test.model_copy(update={"runout": test.runout or test.cycles >= limit}) for test in tests]
    return tests, [ranges, cycles, *filter(None, [marks.column])]


def _check_units(table: Table, ranges: Column, cycles: Column, options: FitTableOptions) -> None:
    if ranges == cycles:
        raise InvalidInput.at("/cycles_column", f"is '{cycles.title}', which is also the column of the ranges")
    words = _words(ranges)
    in_mpa = key_of(ranges.unit) in _MPA and ("mpa" in key_of(ranges.title) or not words & _OTHER_UNITS)
    if options.range_scale is None and (words & _AMPLITUDE or words & {"log", "lg", "ln"} or not in_mpa):
        message = "is not a range in MPa. Give range_scale: 2 for amplitudes, 6.895 for ksi, or 1 if it is one"
        raise InvalidInput.in_cell(table.header_row or None, ranges.title, message)
    if _MULTIPLES.search(plain(f"{cycles.name} {cycles.unit}").replace("_", " ")):
        message = "must hold plain cycles, not multiples, logarithms or reversals"
        raise InvalidInput.in_cell(table.header_row or None, cycles.title, message)


def _read(
    model: type[_Model], table: Table, rows: list[Row], columns: dict[str, Column], more: list[Json], scale: float = 1
) -> list[_Model]:
    """Every cell at fault is listed. `scale` acts on the ranges."""
    numbers, items, faults = Numbers(table, list(columns.values())), [], list[Fault]()
    for row, extra in zip(rows, more, strict=True):
        try:
            cells = {name: numbers.read(row, column) for name, column in columns.items()}
            given = {
                name: value * (scale if name == "range_mpa" else 1)
                for name, value in cells.items()
                if value is not None
            }
            items.append(parse(model, given | extra))
        except InvalidInput as error:
            faults += [
                fault if fault.row else Fault("", fault.detail, row.number, columns[fault.pointer[1:]].title)
                for fault in error.faults
            ]
    if faults:
        raise InvalidInput(faults)
    return items
