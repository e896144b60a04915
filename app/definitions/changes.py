"""What a list says of the rows that have left it, and what a job says of the details that it changed."""

from datetime import date
from typing import Literal

from app.definitions.base import Answer
from app.definitions.results import Verdict

Reason = Literal["deleted", "withdrawn", "unevaluated", "left_filter"]


class _Deleted(Answer):
    reason: Reason
    """Why it is not in the list. `unevaluated`: it was deleted and created again, and has no result yet."""


class _OfBridge(_Deleted):
    bridge_id: str
    """The bridge's id."""


class DeletedBridge(_Deleted):
    id: str
    """The bridge's id."""


class DeletedDetail(_OfBridge):
    id: str
    """The detail's id."""


class DeletedRankedBridge(_OfBridge):
    pass


class DeletedRankedDetail(_OfBridge):
    detail_id: str
    """The detail's id."""


class DeletedFinding(DeletedRankedDetail):
    id: int
    """The finding's number."""


class JobChange(Answer):
    bridge_id: str
    """The bridge's id."""
    detail_id: str
    """The detail's id."""
    bridge_name: str | None
    """The bridge's name."""
    detail_name: str | None
    """The detail's name."""
    route: str | None
    """The bridge's route."""
    verdict_before: Verdict | None
    """Its verdict in the live ranking just before. Null if it had no result."""
    verdict_after: Verdict
    """The verdict that the job gave it."""
    next_due_before: date | None
    """Its date in the inspection schedule just before. Null if it had no plan."""
    next_due_after: date | None
    """That date just after."""
    beta_governing_before: float | None
    """The index that the earlier verdict followed. Null if there was none, or its result is no longer kept."""
    beta_governing_after: float | None
    """The index that the new verdict follows, if there is one."""
    result_id_before: int | None
    """The earlier result's number, under /v1/results. Null if there was none, or it is no longer kept."""
    result_id_after: int | None
    """The new result's number."""
    screening: bool
    """Whether it is a screening detail, assumed from the register. Its verdict then verifies nothing."""
