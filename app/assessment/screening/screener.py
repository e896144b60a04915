"""The screening details of a bridge, from its structure and its year."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple, TypeVar

from app.assessment.screening import assumptions
from app.assessment.screening.history import traffic_of
from app.assessment.screening.marks import unknown
from app.assessment.screening.members import shape_of
from app.assessment.screening.sizing import design_of
from app.assessment.screening.types import TypeIndex
from app.catalogue import Library
from app.definitions.details import Detail
from app.definitions.entries import Sourced
from app.definitions.errors import InvalidInput, parse
from app.definitions.inspections import Finding
from app.definitions.references import DESIGN_RULES, TRAFFIC, TRAFFIC_HISTORY, Reference
from app.definitions.screening import BridgeType, DesignRules, TrafficHistory
from app.definitions.structures import Structure
from app.definitions.traffic import ANNEX_D, Traffic

_Entry = TypeVar("_Entry", bound=Sourced)
OWNERS_DEFAULT, CATALOGUES = "default", "assumed"  # ids of design rules, and of a history
WITHOUT_TYPE = "structure"  # the id of the one detail of a bridge whose members are not known
_NO_LONGER = (
    "The bridge's structure no longer gives this member, which is kept for its findings. Replace it with a detail of "
    "your own, or delete it."
)
_AS_BUILT = "The member is as it was built: not corroded, strengthened or renewed."


class Inspected(NamedTuple):
    """A screening detail that has findings, as it was until now."""

    detail: Detail
    findings: Sequence[Finding]

    def followed_by(self, member: Detail) -> Detail:
        """With fewer locations, work on some of them would pass for the renewal of all."""
        if member.count >= self.detail.count or not any(finding.is_work for finding in self.findings):
            return member
        kept = f"It keeps the {self.detail.count} locations that it had, as work on some of them is on record."
        return member.model_copy(update={"count": self.detail.count, "assumed": [*member.assumed, kept]})


class Screened(NamedTuple):
    members: Mapping[str, Detail] = {}  # by id
    missing: tuple[str, ...] = ()  # with any, it has no members
    candidates: tuple[str, ...] = ()  # ids for the one detail that then says so
    out_of_scope: bool = False

    def details(self, own_ids: Collection[str], inspected: Mapping[str, Inspected]) -> dict[str, Detail]:
        """All the screening details that the bridge is to have, beside the owner's own.

        `inspected` are those with findings, which are never dropped. One that can follow no more is unknown.
        """
        wanted = {id_: detail for id_, detail in self.members.items() if id_ not in own_ids}
        for id_, former in inspected.items():
            if id_ in wanted:
                wanted[id_] = former.followed_by(wanted[id_])
            elif id_ not in own_ids:
                wanted[id_] = unknown(self.missing or [_NO_LONGER], former.detail)
        free = [id_ for id_ in self.candidates if id_ not in own_ids]
        if free and not wanted:
            wanted[free[0]] = unknown(self.missing)
        return wanted


class Screener:
    def __init__(self, library: Library, own_traffic_ids: Collection[str] = ()) -> None:
        """The library holds all of the owner's types, rules and histories. Of traffic, the id is enough."""
        self._library, self._own_traffic_ids = library, own_traffic_ids
        self.types = TypeIndex(library)
        self._traffic: dict[tuple[str, float], Traffic] = {}

    def screen(self, structure: Structure | None, year_built: int | None) -> Screened:
        """It never raises: a bridge that cannot be screened says why."""
        if structure is None:
            return Screened()
        type_id = self.types.id_of(structure.type)
        if type_id is None:
            return Screened(missing=self._missing(structure, year_built), candidates=(WITHOUT_TYPE,))
        bridge_type = self.types.type_of(type_id)
        if bridge_type.out_of_scope:
            return Screened(out_of_scope=True)
        missing = self._missing(structure, year_built)
        if year_built and structure.span_m and not missing:
            try:
                return Screened(self._members(type_id, bridge_type, structure, structure.span_m, year_built))
            except InvalidInput as error:
                missing = (f"The bridge type '{type_id}' does not fit this bridge: {str(error)[:1000]}.",)
        # Under a member's id, its findings stay with it once the register is complete.
        return Screened(missing=missing, candidates=tuple(member.id for member in bridge_type.members))

    def _missing(self, structure: Structure, year_built: int | None) -> tuple[str, ...]:
        missing = []
        if structure.type is None:
            missing.append("Screening needs the bridge's type (bridge_type).")
        elif self.types.id_of(structure.type) is None:
            missing.append(
                f"The bridge type '{structure.type}' is not known. Store it, or make it an alias, under "
                "/v1/bridge-types."
            )
        if structure.span_m is None:
            missing.append("Screening needs the bridge's span (span_m).")
        if year_built is None:
            missing.append("Screening needs the year in which the bridge was built (year_built).")
        if structure.traffic is None and structure.million_tonnes_per_year is None:
            missing.append("Screening needs the bridge's traffic, or its tonnage (million_tonnes_per_year).")
        if structure.million_tonnes_per_year == 0:
            missing.append("A tonnage of 0 (million_tonnes_per_year) says nothing of the past. Give its traffic.")
        traffic = None if structure.traffic in self._own_traffic_ids else structure.traffic
        named = {TRAFFIC: traffic, DESIGN_RULES: structure.design_rules, TRAFFIC_HISTORY: structure.traffic_history}
        references = [Reference(kind, id_) for kind, id_ in named.items() if id_ is not None]
        return (*missing, *(f"There is no {name}." for name in references if name not in self._library))

    def _entry(self, model: type[_Entry], kind: str, given: str | None) -> tuple[str, _Entry]:
        id_ = given or (OWNERS_DEFAULT if Reference(kind, OWNERS_DEFAULT) in self._library else CATALOGUES)
        entry = self._library[Reference(kind, id_)]
        assert isinstance(entry, model)
        return id_, entry

    def _traffic_of(self, structure: Structure) -> tuple[Traffic | str | None, list[str]]:
        """With what it assumes."""
        tonnage = structure.million_tonnes_per_year
        if tonnage is None:
            return structure.traffic, []
        id_, history = self._entry(TrafficHistory, TRAFFIC_HISTORY, structure.traffic_history)
        if (id_, tonnage) not in self._traffic:
            self._traffic[id_, tonnage] = traffic_of(history, tonnage)
        scaled = f"scaled to {tonnage:g} million tonnes a year on a track today"
        return self._traffic[id_, tonnage], [f"{assumptions.ABOUT_TRAFFIC} '{id_}', {scaled}."]

    def _members(
        self, type_id: str, bridge_type: BridgeType, structure: Structure, span_m: float, year_built: int
    ) -> dict[str, Detail]:
        rules_id, rules = self._entry(DesignRules, DESIGN_RULES, structure.design_rules)
        design = design_of(structure, year_built, rules_id, rules)
        traffic, about_traffic = self._traffic_of(structure)
        speed_kmh, tracks = structure.line_speed_kmh or rules.line_speed_kmh, structure.tracks or 1
        assumed = [
            f"The member, its curve and its permanent load are typical of the type '{type_id}' at {span_m:g} m.",
            *design.assumed,
            *about_traffic,
            _AS_BUILT,
        ]
        if structure.line_speed_kmh is None:
            assumed.append(assumptions.about_speed(speed_kmh))
        if structure.tracks != 1:
            assumed.append("It has one track." if tracks == 1 else f"Each of its {tracks} tracks has its own members.")
        members = {}
        for member in bridge_type.members:
            shape = shape_of(member, bridge_type, span_m)
            loading = {
                "kind": "traffic",
                "traffic": traffic,
                "influence_line": shape.line | {"sized_by": design.sized_by(shape)},
                "dynamic_factor": ANNEX_D,
                "determinant_length_m": shape.determinant_length_m,
                "line_speed_kmh": speed_kmh,
                "permanent_stress_mpa": design.permanent_stress_mpa(shape),
            }
            if member.sleeper_spacing_m:
                loading["sleeper_spacing_m"] = member.sleeper_spacing_m
            # It names no target, uncertainty or inspection, so the owner's defaults apply.
            detail = {
                "name": member.name or member.id,
                "curve": design.curve_of(member),
                "loading": loading,
                "consequence": member.consequence,
                "count": shape.locations * tracks,
                "group": member.group or member.id,
                "screening": True,
                "assumed": assumed,
                "screening_cov": design.cov,
            }
            made = parse(Detail, detail)
            values = [*assumptions.about_curve(made), *assumptions.about_permanent_stress(made)]
            members[member.id] = made.model_copy(update={"assumed": [*assumed, *assumptions.about_size(made), *values]})
        return members
