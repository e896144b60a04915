"""From the definitions of a crack and of techniques to the tables that the kernels take."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import assert_never

import numpy as np
from scipy import special

from app.catalogue import Library
from app.catalogue.looking_up import look_up
from app.definitions.cracks import ASSUMED_CRITICAL_MM, Crack, Geometry
from app.definitions.details import Detail
from app.definitions.errors import InvalidInput
from app.definitions.inspections import DEFAULT_TECHNIQUE, Finding, Inspection, Technique
from app.definitions.references import TECHNIQUE, Reference
from app.fatigue.compiled import Floats
from app.fatigue.fracture import shapes
from app.fatigue.fracture.critical import critical_length_mm
from app.fatigue.fracture.growth import CrackPath
from app.reliability.inspection.pod import PodTable

_ASSUMED_CRACK, _DEFAULT_INSPECTION = Crack(), Inspection()
_PLACES = np.linspace(0, 1, 257)  # of a row of the POD table
_LEAST_VISIBLE_LIFE = 1e-100  # keeps a division finite
_SHORT_OF_THE_EDGE = 1 - 1e-9  # Y is infinite at the edge of a plate


def technique_of(given: Technique | str, library: Library, pointer: str = "/inspection/technique") -> Technique:
    return look_up(Technique, Reference(TECHNIQUE, given), library, pointer) if isinstance(given, str) else given


def planned_technique(detail: Detail) -> Technique | str:
    return (detail.inspection and detail.inspection.technique) or DEFAULT_TECHNIQUE


def technique_used(finding: Finding, detail: Detail) -> Technique | str:
    """Its own, or else the one that the detail plans with for that kind of inspection."""
    if finding.technique:
        return finding.technique
    if finding.supplementary and detail.inspection and detail.inspection.supplementary:
        return detail.inspection.supplementary.technique
    return planned_technique(detail)


def inspection_of(detail: Detail) -> Inspection:
    return detail.inspection or _DEFAULT_INSPECTION


def crack_of(detail: Detail) -> Crack:
    return detail.crack or _ASSUMED_CRACK


def check_inspection(detail: Detail, library: Library) -> None:
    """Raises InvalidInput, with pointers from the detail."""
    if detail.crack:
        path_of(detail)
    if detail.inspection:
        technique_of(planned_technique(detail), library)
        if detail.inspection.supplementary:
            technique_of(detail.inspection.supplementary.technique, library, "/inspection/supplementary/technique")


def path_of(detail: Detail) -> CrackPath:
    return _path(detail.crack.to_json() if detail.crack else "{}")


def _shape(geometry: Geometry) -> shapes.Shape:
    if geometry.kind == "constant":
        return shapes.constant(geometry.factor)
    if geometry.kind == "edge_crack":
        return shapes.edge_crack(geometry.width_mm)
    if geometry.kind == "centre_crack":
        return shapes.centre_crack(geometry.width_mm)
    if geometry.kind == "rivet_hole":
        return shapes.rivet_hole(geometry.diameter_mm, geometry.sides, geometry.width_mm or math.inf)
    if geometry.kind == "table":
        return shapes.table(geometry.lengths_mm, geometry.factors)
    assert_never(geometry)


@lru_cache(maxsize=256)
def _path(crack_json: str) -> CrackPath:
    crack = Crack.model_validate_json(crack_json)
    shape, is_table = _shape(crack.geometry), crack.geometry.kind == "table"
    if crack.geometry.kind == "table" and crack.geometry.lengths_mm[0] > crack.initial_mm:
        raise InvalidInput.at("/crack/geometry/lengths_mm/0", f"must be at most initial_mm ({crack.initial_mm:g})")
    end = f"{shape.longest_mm:g} mm, where the {'table of factors' if is_table else 'plate'} ends"
    if crack.initial_mm >= shape.longest_mm:
        raise InvalidInput.at("/crack/initial_mm", f"must be below {end}")
    critical_mm = crack.critical_mm or ASSUMED_CRITICAL_MM
    if crack.toughness_mpa_sqrt_mm and crack.yield_strength_mpa and crack.max_stress_mpa:
        critical_mm = critical_length_mm(
            shape,
            crack.initial_mm,
            toughness_mpa_sqrt_mm=crack.toughness_mpa_sqrt_mm,
            yield_strength_mpa=crack.yield_strength_mpa,
            max_stress_mpa=crack.max_stress_mpa,
        )
        if critical_mm <= crack.initial_mm:
            message = "breaks the detail with its initial flaw alone. Check the yield strength and the toughness's unit"
            raise InvalidInput.at("/crack/max_stress_mpa", message)
        if critical_mm == math.inf:
            message = f"gives no critical size up to {end if is_table else '100 m'}. Give critical_mm, or a geometry"
            raise InvalidInput.at("/crack/geometry", f"{message} that reaches it")
    elif critical_mm <= crack.initial_mm:
        raise InvalidInput.at("/crack/critical_mm", f"({critical_mm:g}) must be above initial_mm")
    elif critical_mm > shape.longest_mm * (1 if is_table else _SHORT_OF_THE_EDGE):
        raise InvalidInput.at("/crack/critical_mm", f"({critical_mm:g}) must be below {end}")
    return CrackPath(shape, crack.initial_mm, critical_mm, crack.paris.exponent)


def detection_probability(technique: Technique, lengths_mm: Floats) -> Floats:
    """POD = max / (1 + (half / size)^exponent), for a crack that is long enough, and is not in the blind share."""
    sizes_mm = lengths_mm * (technique.depth_over_length if technique.measures == "depth" else 1.0)
    return np.asarray(technique.max * special.expit(technique.exponent * np.log(sizes_mm / technique.half_mm)))


@lru_cache(maxsize=256)
def is_likely_to_find(technique: Technique, length_mm: float) -> bool:
    """With at least an even chance, at one look."""
    found = (1 - technique.blind_share) * float(detection_probability(technique, np.array([length_mm]))[0])
    return technique.min_length_mm < length_mm and found >= 0.5


@lru_cache(maxsize=256)
def pod_table(path: CrackPath, techniques: tuple[Technique, ...]) -> PodTable:
    """`techniques` are in order of their blind shares."""
    lengths_mm, lives_left = path.life_left()
    visible_lives, rows = [], []
    for technique in techniques:
        visible_life = max(float(np.interp(-technique.min_length_mm, -lengths_mm, lives_left)), _LEAST_VISIBLE_LIFE)
        visible_lives.append(visible_life)
        if technique.min_length_mm < path.critical_mm:
            rows.append(detection_probability(technique, np.interp(visible_life * _PLACES**2, lives_left, lengths_mm)))
        else:
            rows.append(np.zeros(_PLACES.size))
    blind_shares = np.array([technique.blind_share for technique in techniques])
    return PodTable(blind_shares, np.array(visible_lives), np.array(rows))


def check_compared(techniques: Sequence[Technique | str], library: Library) -> None:
    """Those that a request for a plan compares. Raises InvalidInput, with pointers from the request."""
    for index, technique in enumerate(techniques):
        technique_of(technique, library, f"/compare_techniques/{index}")
