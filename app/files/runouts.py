"""Which of a table's fatigue tests are run-outs, however it marks them. The sense of a mark is never guessed."""

import re
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from app.definitions.curve_fits import FitTableOptions
from app.definitions.errors import Fault, InvalidInput
from app.files.tables import Column, Row, Table
from app.files.tables.cells import quoted
from app.files.tables.choosing import column_named
from app.files.tables.headers import key_of, plain

_RUNOUT = re.compile(
    r"(?:is)?(?:ru?nout|ranout|censor|suspen|surviv|stopped|un(?:broken|failed)|not?(?:fail|brok|fract|crack|break|rupt)).*|ro"
    r"|didnot(?:fail|break).*|intact|durchl(?:ä|ae|a)ufer|(?:kein|ohne)bruch|nichtgebrochen|nonrompue?"
)
_FAILURE = re.compile(r"(?:is|has)?(?:fail|broke|fractur|crack|ruptur).*|bruch|gebrochen|rompue?|uncensored")
_DENIED = re.compile(r"\b(?:free|none|not|no|never|without)\b")  # as in crack-free, or failure: none
_OUTCOME = re.compile(r"(?:test)?(?:result|status|outcome|state|event|ergebnis|flag|code)")  # says nothing of its sense
_LEGEND = re.compile(r"\b([01]) ?[=:] ?([^\W\d][\w -]*)")
_NONE = "none"
_WAY_OUT = "Give runout_value with the value that a run-out has, such as runout_value=0; or runout_column=none"
_UNCLEAR = "does not say whether the test failed. Write failure or runout, or give runout_value"
_ANSWERS = {
    **dict.fromkeys(("1", "true", "yes", "y", "x", "wahr", "vrai", "ja", "oui"), True),
    **dict.fromkeys(("0", "false", "no", "n", "falsch", "faux", "nein", "non"), False),
}


class Marks(NamedTuple):
    column: Column | None
    runouts: list[bool]
    is_doubtful: bool = False  # 1 was taken for a run-out, under a header that does not plainly say so


def _said(text: str) -> bool | None:
    """Whether the words mean a run-out or a failure, if either."""
    if _RUNOUT.fullmatch(key_of(text)):
        return True
    return False if _FAILURE.fullmatch(key_of(text)) and not _DENIED.search(plain(text)) else None


def _answer(text: str) -> bool | None:
    return _ANSWERS.get(re.sub(r"(?<=\d)[.,]0+$", "", plain(text)))


def _cells(rows: Sequence[Row], column: Column) -> list[str]:
    return [row.cells[column.position] for row in rows]


def _column(table: Table, rows: Sequence[Row], taken: Sequence[Column], options: FitTableOptions) -> Column | None:
    """The one whose header asks the question, or whose cells say run-out, or that looks like the tests' outcomes."""
    if given := options.runout_column:
        is_none = given == _NONE and all(column.title != _NONE for column in table.columns)
        return None if is_none else column_named(table.columns, given, "/runout_column")
    others = {column: _cells(rows, column) for column in table.columns if column not in taken}
    found = [c for c, own in others.items() if _said(c.name) or (_said(c.name) is False and any(map(_answer, own)))]
    found = found or [column for column, own in others.items() if any(map(_said, own))]
    if options.runout_value is not None:
        found = found or [c for c, own in others.items() if plain(options.runout_value) in map(plain, own)]
    if not options.runout_cycles:
        found = found or [column for column, own in others.items() if _holds_outcomes(column, own)]
    if len(found) > 1:
        titles = " and ".join(f"'{column.title}'" for column in found[:10])
        raise InvalidInput.at("/runout_column", f"is required, as {titles} could each mark the run-outs")
    if not found and options.runout_value is not None:
        raise InvalidInput.at("/runout_value", f"no column holds {quoted(options.runout_value)}")
    return found[0] if found else None


def _holds_outcomes(column: Column, cells: Sequence[str]) -> bool:
    failures = sum(_said(text) is False for text in cells)
    if failures == len(cells) or len(set(cells)) == 1:
        return False
    if key_of(column.name) in ("delta", "δ"):  # the statisticians' flag, or else a measured difference
        return all(_answer(text) is not None for text in cells)
    return _OUTCOME.fullmatch(key_of(column.name)) is not None or failures > len(cells) / 2


def _by_value(rows: Sequence[Row], column: Column, value: str) -> Marks:
    def meaning(text: str) -> str | bool:
        return plain(text) if (answer := _answer(text)) is None else answer

    marks = [meaning(text) == meaning(value) for text in _cells(rows, column)]
    others = {meaning(text) for text in _cells(rows, column) if _said(text) is not False} - {meaning(value)}
    if not any(marks) or len(others) > 1:
        cause = "holds several other values" if any(marks) else "does not hold it"
        raise InvalidInput.at("/runout_value", f"is {quoted(value)}, but the column '{column.title}' {cause}")
    return Marks(column, marks)


def _yes_is_runout(column: Column, is_named: bool) -> bool | None:
    """By a legend such as (1 = failed), or else by the header's words."""
    asked = _said(column.name)
    if legend := _LEGEND.search(plain(column.title)):
        answer, said = _answer(legend[2].strip()), _said(legend[2])
        is_runout = said if answer is None or asked is None else answer == asked
        return None if is_runout is None else is_runout == (legend[1] == "1")
    if asked is None and is_named and key_of(column.name) not in ("event", "delta", "δ", "observed"):
        return True  # as the option runout_column defines it. In statistics, though, an event is a failure
    return asked


def marks_of(table: Table, rows: Sequence[Row], ranges: Column, cycles: Column, options: FitTableOptions) -> Marks:
    column = _column(table, rows, [ranges, cycles], options)
    if column is None:
        return Marks(None, [False] * len(rows))
    if options.runout_value is not None:
        return _by_value(rows, column, options.runout_value)
    cells, yes_is_runout = _cells(rows, column), _yes_is_runout(column, bool(options.runout_column))
    has_answers = any(_answer(text) is not None for text in cells)
    if has_answers and yes_is_runout is None:
        raise InvalidInput.in_cell(
            table.header_row or None, column.title, f"does not say which is a run-out. {_WAY_OUT}"
        )
    marks = [_said(text) if _answer(text) is None else _answer(text) == yes_is_runout for text in cells]
    unmarked = {True, False} - set(marks)  # a table may mark one kind alone
    blank: bool | None = False
    if unmarked == {True}:  # under a header that does not ask for failures, a blank may be one too
        blank = None if _said(column.name) is None else not _said(column.name)
    faults = [
        Fault("", f"{quoted(text) if text else 'an empty cell'} {_UNCLEAR}", row.number, column.title)
        for row, text, mark in zip(rows, cells, marks, strict=True)
        if mark is None and (text.strip("-") or not unmarked or blank is None)
    ]
    if faults:
        raise InvalidInput(faults)
    is_plain = _said(column.name) is not None and "censor" not in key_of(column.name)
    return Marks(column, [bool(blank) if mark is None else mark for mark in marks], has_answers and not is_plain)


def check_sense(marks: Marks, cycles: Sequence[float], header_row: int) -> None:
    """Tests are stopped late, so run-outs that are shorter than the failures suggest a flag of the opposite sense."""
    lives = {kind: [n for n, mark in zip(cycles, marks.runouts, strict=True) if mark == kind] for kind in (True, False)}
    if marks.column and marks.is_doubtful and all(lives.values()) and median(lives[True]) < median(lives[False]):
        message = f"would make run-outs of the shorter lives, so it may mark the failures. {_WAY_OUT}"
        raise InvalidInput.in_cell(header_row or None, marks.column.title, message)
