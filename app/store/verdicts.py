"""Verdicts in the database. Each is stored as a fixed code, which says nothing of how severe it is.

The order of severity is that of `VERDICTS` alone. So a new verdict takes any place there, and the next free code here.
Never compare or sort codes: use `severity`, `worst` and `is_one_of`.
"""

from collections.abc import Iterable

from sqlalchemy import ColumnElement, case, func

from app.assessment.network.ranking import VERDICTS
from app.definitions.results import Verdict

# Users' databases and backups hold these. None may change, or be used again.
CODES: dict[Verdict, int] = {"cracked": 0, "unknown": 1, "below_target": 2, "below_target_by_horizon": 3, "holds": 4}
BY_CODE = {code: verdict for verdict, code in CODES.items()}


def is_one_of(code: ColumnElement[int], verdicts: Iterable[Verdict]) -> ColumnElement[bool]:
    return code.in_([CODES[verdict] for verdict in verdicts])


def severity(code: ColumnElement[int]) -> ColumnElement[int]:
    """To sort by: the worst comes first."""
    return case({CODES[verdict]: place for place, verdict in enumerate(VERDICTS)}, value=code)


def worst(code: ColumnElement[int]) -> ColumnElement[int]:
    """An aggregate: the code of the worst verdict, or null if there is none."""
    return case({place: CODES[verdict] for place, verdict in enumerate(VERDICTS)}, value=func.min(severity(code)))
