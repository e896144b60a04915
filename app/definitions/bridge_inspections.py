"""One clean inspection of many details of a bridge."""

from typing import Annotated, Literal

from pydantic import Field

from app.definitions.base import Date, Definition, Id, Text, examples
from app.definitions.entries import named_by
from app.definitions.groups import MAX_LIKE_DETAILS
from app.definitions.inspections import Finding, TechniqueOrId
from app.definitions.references import TECHNIQUE, Reference

WHOLE_BRIDGE = "*"  # as a table's detail_id


class BridgeInspection(Definition):
    """An inspection that found no crack. A crack is recorded on its own detail."""

    model_config = examples({"date": "2025-06-12", "technique": "visual-moderate"})

    date: Date
    """The day of the inspection."""
    technique: TechniqueOrId
    """The technique used, or its id. For a detail that plans with another, the inspection is supplementary."""
    details: Annotated[list[Id], Field(min_length=1, max_length=MAX_LIKE_DETAILS)] | None = None
    """The ids of the details that were inspected, each at all of its locations. Left out, all of the bridge's."""
    finding: Literal["no_crack"] = "no_crack"
    """What was found."""
    supplementary: bool = False
    """Whether it was supplementary even for the details that plan with this technique."""
    note: Text | None = None
    """Anything else to keep on record."""

    def as_finding(self, *, supplementary: bool) -> Finding:
        given = {"supplementary": supplementary, "note": self.note}
        stated = {name: value for name, value in given.items() if value}
        return Finding.model_validate(
            {"date": self.date, "finding": self.finding, "technique": self.technique} | stated
        )

    def references(self) -> list[Reference]:
        return [*named_by(TECHNIQUE, self.technique)]
