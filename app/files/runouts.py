"""Which of a table's fatigue tests are run-outs, however it marks them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from app.definitions.errors import InvalidInput
from app.files.tables import Column, Row, Table
from app.files.tables.cells import quoted
from app.files.tables.choosing import column_named
from app.files.tables.headers import key_of, plain

_RUNOUT = re.compile(
    r"(?:is)?(?:ru?nout|ranout|censor|suspen|surviv|stopped|un(?:broken|failed)|not?(?:fail|brok|fract|crack)).*|ro"
)
_FAILURE = re.compile(r"(?:is|has)?(?:fail|broke|fractur|crack|ruptur).*")
_ANSWERS = {
    **dict.fromkeys(("1", "true", "yes", "y", "x", "wahr", "vrai"), True),
    **dict.fromkeys(("0", "false", "no", "n", "falsch", "faux"), False),
}


class Marks(NamedTuple):
    column: Column | None
    runouts: list[bool]


def _said(text: str) -> bool | None:
    """Whether the words mean a run-out or a failure, if either."""
    return True if _RUNOUT.fullmatch(key_of(text)) else False if _FAILURE.fullmatch(key_of(text)) else None


def _answer(text: str) -> bool | None:
    return _ANSWERS.get(re.sub(r"(?<=\d)[.,]0+$", "", plain(text)))


def marks_of(table: Table, rows: Sequence[Row], taken: Sequence[Column], given: str | None) -> Marks:
    """The column is the one whose header asks the question, or else the one whose cells say run-out."""

    def cells(column: Column) -> list[str]:
        return [row.cells[column.position] for row in rows]

    others = [column for column in table.columns if column not in taken]
    asking = [c for c in others if _said(c.name) or (_said(c.name) is False and any(map(_answer, cells(c))))]
    found = [column_named(table.columns, given, "/runout_column")] if given else asking
    found = found or [column for column in others if any(map(_said, cells(column)))]
    if len(found) > 1:
        titles = " and ".join(f"'{column.title}'" for column in found[:10])
        raise InvalidInput.at("/runout_column", f"is required, as {titles} could each mark the run-outs")
    if not found:
        return Marks(None, [False] * len(rows))
    column, yes_is_runout = found[0], _said(found[0].name) is not False
    marks = [_said(text) if _answer(text) is None else _answer(text) == yes_is_runout for text in cells(column)]
    unmarked = {True, False} - set(marks)  # a table may mark one kind alone
    for row, mark in zip(rows, marks, strict=True):
        if mark is None and ((text := row.cells[column.position]).strip("-") or not unmarked):
            shown = quoted(text) if text else "an empty cell"
            message = f"{shown} does not say whether the test failed. Write failure or runout"
            raise InvalidInput.in_cell(row.number, column.title, message)
    blank = unmarked == {True} and not yes_is_runout
    return Marks(column, [blank if mark is None else mark for mark in marks])
