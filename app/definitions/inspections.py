"""How a detail is inspected, and what inspections found."""

from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from app.definitions.base import WHOLE, Date, Definition, Id, PlainOrObject, Text, refusal
from app.definitions.cracks import LengthMm
from app.definitions.curves import CurveOrId
from app.definitions.entries import Sourced, named_by
from app.definitions.references import CURVE, TECHNIQUE, Reference

MAX_FINDINGS = 1000
MAX_LOCATIONS = 100_000
MAX_REFERENCE_YEARS = 200.0
DEFAULT_TECHNIQUE = "visual-moderate"

Rule = Literal["reliability", "beta_threshold", "fixed"]
FindingKind = Literal["no_crack", "crack", "arrested_crack", "repaired", "replaced"]
LocationCount = Annotated[int, Field(ge=1, le=MAX_LOCATIONS), WHOLE]
IntervalYears = Annotated[float, Field(ge=1 / 365.25, le=200)]


class Technique(Sourced):
    """Its probability of detection is max · (1 − 1 / (1 + (size / half_mm)^exponent))."""

    half_mm: LengthMm
    """The size, in mm, that is found with half of `max`."""
    exponent: Annotated[float, Field(gt=0, le=100)]
    """How steeply detection rises with size."""
    max: Annotated[float, Field(gt=0, le=1)] = 1.0
    """The probability of finding a very long crack at one look."""
    min_length_mm: Annotated[float, Field(ge=0, le=1e5)] = 0.0
    """A crack of less than this length, in mm, is never found: one still under a rivet's head, say."""
    blind_share: Annotated[float, Field(ge=0, le=1)] = 0.0
    """The share of cracks that lie where this technique never sees them, however often it looks."""
    measures: Literal["length", "depth"] = "length"
    """Whether `half_mm` is a crack's length or its depth."""
    depth_over_length: Annotated[float, Field(ge=0.01, le=10)] = 0.62
    """A crack's depth over its length to one tip. It converts a curve for depth."""


TechniqueOrId = PlainOrObject[Id, Technique]


class Supplementary(Definition):
    """Inspections between the main ones, counted from the last inspection of either kind."""

    technique: TechniqueOrId
    """The technique, or its id under /v1/inspection-techniques."""
    interval_years: IntervalYears
    """Years between them."""


class Inspection(Definition):
    """How a detail's inspections are planned."""

    rule: Rule = "reliability"
    """`reliability`: the longest interval that holds the target. `beta_threshold`: the time in which a new detail
    falls to `threshold_beta`. `fixed`: as given."""
    technique: TechniqueOrId | None = None
    """The technique, or its id under /v1/inspection-techniques. Left out, it is `visual-moderate`."""
    threshold_beta: Annotated[float, Field(gt=0, le=10)] = 2.0
    """For `beta_threshold`."""
    interval_years: IntervalYears | None = None
    """For `fixed`: years between inspections."""
    interval_cycles: Annotated[float, Field(ge=1, le=1e15)] | None = None
    """For `fixed`: stress cycles between inspections, at today's traffic."""
    max_interval_years: IntervalYears = 6.0
    """No computed interval exceeds this many years."""
    min_interval_days: Annotated[float, Field(ge=1, le=36_500)] = 7.0
    """If only a shorter interval than this many days would do, the plan asks for action."""
    reference_years: Annotated[float, Field(ge=1, le=200)] = 25.0
    """The years after `as_of` over which rupture is counted. No fewer are taken than `max_interval_years`, or than
    a fixed interval."""
    supplementary: Supplementary | None = None
    """Further inspections. The rule sets the main interval with these counted."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.rule == "fixed" and (self.interval_years is None) == (self.interval_cycles is None):
            raise refusal("the rule fixed needs either interval_years or interval_cycles, and not both")
        return self

    def references(self) -> list[Reference]:
        second = self.supplementary.technique if self.supplementary else None
        return [*named_by(TECHNIQUE, self.technique), *named_by(TECHNIQUE, second)]


class Finding(Definition):
    """What an inspection found, or what was done."""

    date: Date
    """The day of the inspection or the work."""
    finding: FindingKind
    """A `crack` stands until the detail is `repaired` or `replaced`. An `arrested_crack` is one that an engineer
    judges harmless; once it grows, or reaches the critical size, it counts as a crack."""
    crack_length_mm: LengthMm | None = None
    """The measured length, in mm, from the crack's origin to one tip. A `crack` needs it."""
    cause: Literal["fatigue", "other"] = "fatigue"
    """What made the crack. `other` (impact, corrosion, a flaw from fabrication) says that it does not contradict
    the fatigue model."""
    technique: TechniqueOrId | None = None
    """The technique used, or its id. Left out, it is the one that the detail plans with for this kind of inspection."""
    supplementary: bool = False
    """Whether it was a supplementary inspection, which leaves the main one's date as it is."""
    curve: CurveOrId | None = None
    """For `repaired` or `replaced`: the curve of the new detail, or its id. Only with one does a repair restart
    the damage."""
    note: Text | None = None
    """Anything else to keep on record."""
    inherited: bool = False
    """Spanlife sets this when the detail is deleted and created again. The finding still counts, and results warn
    `findings_inherited` until it is confirmed or withdrawn."""
    locations: LocationCount | None = None
    """For `repaired` or `replaced`: how many of the detail's `count` locations the work covers. It is required where
    there are several. The damage restarts only once all have been renewed."""
    external_id: Id | None = None
    """The source system's own id, unique within the detail. Sent again with new values, it corrects this finding.
    Sent again as it was last sent, it changes nothing. A correction that leaves it out keeps it."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.finding == "crack" and self.crack_length_mm is None:
            raise refusal("is required for a crack", "crack_length_mm")
        if self.finding == "no_crack" and self.crack_length_mm is not None:
            raise refusal("contradicts the finding no_crack", "crack_length_mm")
        if self.curve is not None and not self.is_work:
            raise refusal("can be given only with the finding repaired or replaced", "curve")
        if self.locations is not None and not self.is_work:
            raise refusal("can be given only with the finding repaired or replaced", "locations")
        return self

    def says_the_same_as(self, other: "Finding") -> bool:
        """Spanlife fills in a technique that this one leaves out, so the other's may be any."""
        fields = Finding.model_fields.keys() - {"inherited", "external_id"}
        if not self.technique:
            fields.remove("technique")
        return self.model_dump(include=fields) == other.model_dump(include=fields)

    @property
    def is_work(self) -> bool:
        return self.finding in ("repaired", "replaced")

    def locations_of(self, count: int) -> int:
        """Those that the work covers. If it does not say, its detail stood for one location at the time."""
        return min(self.locations or 1, count)

    @property
    def is_main(self) -> bool:
        """Whether the next main inspection counts from it."""
        return not self.supplementary or self.finding == "replaced"

    def references(self) -> list[Reference]:
        return [*named_by(TECHNIQUE, self.technique), *named_by(CURVE, self.curve)]


Findings = Annotated[list[Finding], Field(max_length=MAX_FINDINGS)]


class Recorded(NamedTuple):
    """A finding on record."""

    number: int
    withdrawn: bool
    versions: list[Finding]  # all that it has said, oldest first
    last_sent: Finding | None = None  # by its source system, under its external_id

    @property
    def finding(self) -> Finding:
        return self.versions[-1]

    @property
    def is_corrected_here(self) -> bool:
        """Whether it differs from what its source system last sent."""
        return self.last_sent is not None and not self.last_sent.says_the_same_as(self.finding)


class Resent(NamedTuple):
    """A finding on record, which its source system has sent otherwise than last time."""

    recorded: Recorded
    finding: Finding  # as it was sent
    # identifies: it was on record without an id. agrees: it needs no correction, but is now what was last sent.
    effect: Literal["corrects", "identifies", "agrees"]
