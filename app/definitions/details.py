"""A construction detail: the unit that is evaluated and ranked."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.definitions.base import Definition, Id, PlainOrObject, Text, refusal
from app.definitions.checks import Capacity, CodeCheck, GammaMf
from app.definitions.costs import DetailCosts
from app.definitions.cracks import Crack
from app.definitions.curves import CurveOrId
from app.definitions.entries import named_by
from app.definitions.inspections import Finding, Inspection, LocationCount
from app.definitions.loading import SpectraLoading
from app.definitions.metadata import Metadata
from app.definitions.references import CURVE, PRESET, TARGET, Reference
from app.definitions.roles import Role
from app.definitions.sections import Corrosion, SectionHistory, SectionYear, ThicknessMm, with_marks
from app.definitions.targets import DEFAULT_TARGET_BETA, TargetOrId
from app.definitions.traffic import TrafficLoading
from app.definitions.uncertainty import Uncertainty

Loading = Annotated[SpectraLoading | TrafficLoading, Field(discriminator="kind")]
UncertaintyOrId = PlainOrObject[Id, Uncertainty]
_Sentences = Annotated[list[Text], Field(max_length=50)]


class Detail(Definition):
    name: Annotated[Text | None, Role.DESCRIPTION] = None
    """What people call it."""
    curve: Annotated[CurveOrId, Role.FIGURE]
    """The S-N curve, or its id under /v1/curves."""
    damage_rule: Annotated[Literal["miner", "damage_limit"], Role.FIGURE] = "miner"
    """Miner's sum, or Kunz and Hirt's falling damage limit, which needs `knee_cycles` above 2·10⁶."""
    loading: Annotated[Loading, Role.FIGURE]
    """The stress ranges over the detail's life, past and future: as spectra, or from trains on an influence line."""
    uncertainty: Annotated[UncertaintyOrId, Role.FIGURE] = "standard"
    """The uncertain factors, or a preset's id under /v1/uncertainty-presets. `{}` means none."""
    target_beta: Annotated[float, Field(gt=0, le=10), Role.FIGURE] = DEFAULT_TARGET_BETA
    """The least acceptable reliability index from new. Beside `target` it must agree with that, or be this default,
    and it is not stored."""
    target: Annotated[TargetOrId | None, Role.FIGURE] = None
    """The target with its basis, or its id under /v1/targets. Left out, it is `target_beta` from new."""
    consequence: Annotated[Literal["collapse", "local"], Role.STAGE] = "collapse"
    """What the detail's failure brings about. It sets γ in the fatigue ratio, and picks a target's `beta_local`."""
    crack: Annotated[Crack | None, Role.PLAN] = None
    """The crack that inspections look for. Left out, it grows from 0.15 to 50 mm with exponent 3."""
    inspection: Annotated[Inspection | None, Role.PLAN] = None
    """How inspections are planned. Left out, they are visual, at the longest interval that holds the target."""
    capacity: Annotated[Capacity | None, Role.STAGE] = None
    """For the staged assessment: the member's resistance and action effect. Left out, capacity is not checked."""
    code_check: Annotated[CodeCheck | None, Role.STAGE] = None
    """For the staged assessment: the fatigue load effect by a code. Left out, it comes from the detail's loading."""
    count: Annotated[LocationCount, Role.FIGURE] = 1
    """The number of like locations that it stands for, such as forty stringer ends. `beta` stays that of one."""
    group: Annotated[Id | None, Role.FIGURE] = None
    """Details of one bridge that name the same group are alike, so a crack in one lowers the index of the others."""
    group_correlation: Annotated[float, Field(ge=0, le=1), Role.FIGURE] = 0.5
    """How alike its locations are, among themselves and with its group: 0 is independent. The default is assumed."""
    screening: Annotated[bool, Role.FIGURE] = False
    """Whether Spanlife made it from its bridge's `structure`. It then follows its bridge, and verifies nothing."""
    assumed: Annotated[_Sentences, Role.FIGURE] = Field(default_factory=list)
    """What screening assumed, in plain words. A detail that replaces a screening detail keeps what still holds."""
    missing: Annotated[_Sentences, Role.FIGURE] = Field(default_factory=list)
    """Of a screening detail: what its bridge lacks. With any, it is `unknown`, whatever its curve and loading say."""
    screening_cov: Annotated[Annotated[float, Field(gt=0, le=1)] | None, Role.FIGURE] = None
    """Of a screening detail: the CoV of a lognormal factor on its stresses, which adds to its `uncertainty`."""

    section_history: Annotated[SectionHistory | None, Role.FIGURE] = None
    """Changes of its section, past or planned, such as a strengthening. The past keeps the damage that it did."""
    corrosion: Annotated[Corrosion | None, Role.FIGURE] = None
    """A loss of section, which raises the stresses. A replacement restarts it."""
    section_year: Annotated[SectionYear | None, Role.FIGURE] = None
    """The calendar year whose section the loading's stresses describe. Left out, it is the section as built."""
    thickness_mm: Annotated[ThicknessMm | None, Role.FIGURE] = None
    """Of a transverse butt weld, in mm. Above 25 mm, the size effect of EN 1993-1-9 lowers the strength."""
    gamma_mf: Annotated[GammaMf | None, Role.FIGURE] = None
    """γ_Mf of EN 1993-1-9, which divides the strength in `design_damage` alone: a number, or the method of assessment
    with the consequence of failure. Left out, it is 1."""

    @model_validator(mode="after")
    def _check_section_year(self) -> Self:
        if (self.section_history or self.corrosion) and self.section_year is None and self.loading.is_recorded_or_rated:
            raise refusal(
                "is required, as the section changes and the stresses come from a record or a rating, which already "
                "include the changes before it. Give the year of the record or the rating",
                "section_year",
            )
        return self

    def marked(self, stored: "Detail | None", year: float) -> Self:
        """As it is stored in that year, in place of another: with its planned work marked."""
        if not self.section_history:
            return self
        before = stored.section_history if stored else None
        return self.model_copy(update={"section_history": with_marks(self.section_history, before or (), year)})

    def with_metadata(self, metadata: Metadata | None) -> Self:
        if metadata is None and "metadata" not in self.model_fields_set:
            return self
        changed = self.model_copy(update={"metadata": metadata})
        if metadata is None:
            changed.model_fields_set.discard("metadata")
        return changed

    @model_validator(mode="after")
    def _keep_one_target(self) -> Self:
        if self.target is not None:  # a stored copy of its figure would contradict it once the entry is changed
            self.model_fields_set.discard("target_beta")
        return self

    @property
    def names_target(self) -> bool:
        return self.target is not None or "target_beta" in self.model_fields_set

    costs: Annotated[DetailCosts | None, Role.DESCRIPTION] = None
    """For a programme of work: its own costs, in place of its bridge's and the programme's."""
    metadata: Annotated[Metadata | None, Role.DESCRIPTION] = None
    """Your own JSON object, of up to 16 KiB. It is kept and exported, lists can select by it, and no figure uses it."""

    def references(self, findings: Sequence[Finding] = ()) -> list[Reference]:
        """The entries that it names, and that these findings of it name."""
        named = [*named_by(CURVE, self.curve), *named_by(PRESET, self.uncertainty), *self.loading.references()]
        named += named_by(TARGET, self.target)
        named += [name for part in (self.inspection, *findings) if part for name in part.references()]
        return list(dict.fromkeys(named))
