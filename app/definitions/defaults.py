"""The owner's defaults, for the stored details that name no target, uncertainty or inspection of their own."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal, TypeVar, assert_never, get_args

from app.definitions.base import Definition, examples
from app.definitions.details import Detail, UncertaintyOrId
from app.definitions.entries import named_by
from app.definitions.errors import Fault, InvalidInput
from app.definitions.inspections import Inspection
from app.definitions.references import PRESET, TARGET, Reference
from app.definitions.results import Json
from app.definitions.targets import TargetOrId

_Detail = TypeVar("_Detail", bound=Detail)

DefaultField = Literal["target", "uncertainty", "inspection"]
DEFAULT_FIELDS: tuple[DefaultField, ...] = get_args(DefaultField)


def follows_default(detail: Detail, field: DefaultField) -> bool:
    """Whether it names none of its own. `app.store.defaults.followers_of` asks the same in SQL."""
    if field == "target":
        return not detail.names_target
    if field == "uncertainty":
        return "uncertainty" not in detail.model_fields_set
    if field == "inspection":
        return detail.inspection is None
    assert_never(field)


class Defaults(Definition):
    """Each applies whole to every stored detail that names none of its own."""

    model_config = examples({"target": "jcss-normal-cost-moderate", "inspection": {"max_interval_years": 4}})

    target: TargetOrId | None = None
    """For details with neither `target` nor `target_beta`. Left out, it is 3.7 from new."""
    uncertainty: UncertaintyOrId | None = None
    """For details with no `uncertainty`. Left out, it is the preset `standard`."""
    inspection: Inspection | None = None
    """For details with no `inspection`. Left out, inspections are visual, at the longest interval that holds."""

    def given(self) -> list[DefaultField]:
        return [field for field in DEFAULT_FIELDS if getattr(self, field) is not None]

    def as_json(self) -> Json:
        return self.model_dump(mode="json", exclude_unset=True, include=set[str](self.given()))

    def references(self) -> list[Reference]:
        return [name for field in DEFAULT_FIELDS for name in self._named_in(field)]

    def naming(self, reference: Reference) -> list[DefaultField]:
        """The fields that name this entry. What they name can itself name none of the owner's."""
        return [field for field in DEFAULT_FIELDS if reference in self._named_in(field)]

    def _named_in(self, field: DefaultField) -> list[Reference]:
        if field == "target":
            return named_by(TARGET, self.target)
        if field == "uncertainty":
            return named_by(PRESET, self.uncertainty)
        if field == "inspection":
            return self.inspection.references() if self.inspection else []
        assert_never(field)

    def differing_from(self, other: "Defaults") -> list[DefaultField]:
        own, others = self.model_dump(), other.model_dump()
        return [field for field in DEFAULT_FIELDS if own[field] != others[field]]

    def followed_by(self, detail: Detail) -> tuple[DefaultField, ...]:
        return tuple(field for field in self.given() if follows_default(detail, field))

    def applied_to(self, detail: _Detail) -> _Detail:
        """The detail as it is assessed. Never store that, or it would follow the defaults no more."""
        if followed := self.followed_by(detail):
            return detail.model_copy(update={field: getattr(self, field) for field in followed})
        return detail

    @contextmanager
    def explaining(self, detail: Detail) -> Iterator[None]:
        """A fault may lie in a field that the detail does not have."""
        try:
            yield
        except InvalidInput as error:
            raise InvalidInput(self._explained(fault, detail) for fault in error.faults) from None

    def _explained(self, fault: Fault, detail: Detail) -> Fault:
        if fault.field not in self.followed_by(detail):
            return fault
        cause = f"the detail names no {fault.field}, and cannot take the owner's default"
        return fault._replace(detail=f"{cause}: {fault.detail}")


NO_DEFAULTS = Defaults()
