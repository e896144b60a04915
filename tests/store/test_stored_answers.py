"""Fields that an earlier release did not store. `test_backups` tries the reader on the releases' own data."""

from pydantic import Field

from app.definitions.base import Answer
from app.store.stored_answers import additions_to, complete


class MadeUpPoint(Answer):
    year: int
    error: float | None = None


class MadeUpAnswer(Answer):
    timeline: list[MadeUpPoint]
    first: MadeUpPoint | None
    last: MadeUpPoint | None
    next: MadeUpPoint | None = None
    notes: list[str] = Field(default_factory=list)


def test_later_fields_are_filled_in_at_any_depth_and_stored_values_stay():
    stored = {"timeline": [{"year": 1}, {"year": 2, "error": 0.1}], "first": {"year": 1}, "last": None}
    expected = MadeUpAnswer.model_validate(stored).model_dump()
    complete(stored, additions_to(MadeUpAnswer))
    assert stored == expected
