"""Why β changed: two results of one detail, compared."""

from datetime import date
from typing import Any

from app.definitions.base import Answer
from app.definitions.results import Notice, Verdict
from app.definitions.targets import Basis


class ComparedResult(Answer):
    id: int
    """The result's number."""
    job_id: int
    """The job that computed it."""
    as_of: date
    """The date of the evaluation."""
    engine_version: str
    """The version of the engine that computed it."""
    verdict: Verdict
    """The answer in one word."""
    beta: float | None
    """The reliability index from new."""
    beta_governing: float | None
    """The index that the verdict follows."""
    governing_basis: Basis
    """The years over which it counts failure."""
    target_beta: float
    """The figure that it must reach."""
    screening: bool
    """Whether it is a screening detail's. Its verdict then verifies nothing."""
    stale: bool
    """Whether anything that it depends on has changed since."""


class InputChange(Answer):
    pointer: str
    """The place in the result's input, as a JSON pointer. For an item that was removed, its place in the earlier."""
    before: Any
    """The earlier value; null if there was none. A long list is summed up as an object with its `count`."""
    after: Any
    """The later value, in the same way."""


class BetaChange(Answer):
    """The parts add up to the total. Each is null where an index that it needs is unknown or infinite."""

    total: float | None
    """The index of `after`, less that of `before`."""
    engine: float | None
    """What changes when today's engine recomputes the earlier input at its own date."""
    time: float | None
    """What changes when that input is then taken to the later date."""
    inputs: float | None
    """What changes when the later input then takes its place, with its method and seed."""


class ResultComparison(Answer):
    bridge_id: str
    """The bridge's id."""
    detail_id: str
    """The detail's id."""
    before: ComparedResult
    """The result that `with` names, or else the one before."""
    after: ComparedResult
    """The result that the path names."""
    changes: list[InputChange]
    """What differs in the inputs, apart from the date. Shared traffic, records and findings are included."""
    beta_change: BetaChange
    """Of `beta`, which takes no account of inspections or of a crack."""
    beta_governing_change: BetaChange
    """The same for the index that the verdict follows."""
    warnings: list[Notice]
    """What an engineer should know before relying on the figures."""
