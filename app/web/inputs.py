"""A case's input and its sources, as lines of text."""

import math
from collections.abc import Collection
from typing import Any, NamedTuple

import orjson

from app.assessment.inputs.cracks import inspection_of, path_of, planned_technique
from app.assessment.resolving import Case
from app.assessment.workings.section import standards_used
from app.catalogue.looking_up import all_named, look_up
from app.definitions.axle_logs import AxleLog
from app.definitions.defaults import DefaultField
from app.definitions.details import Detail
from app.definitions.entries import Sourced, named_by
from app.definitions.references import TECHNIQUE, TRAFFIC, Reference
from app.definitions.results import Json
from app.definitions.targets import Target
from app.definitions.traffic import Traffic
from app.web.digits import exact, year
from app.web.words import words

_DESCRIPTIONS = {"name", "source", "evidence", "caution"}
_BULK_OF_A_LOG = ("packed_trains", "heaviest_axles", "axle_load_histogram", "gaps", "left_out")
_MOST_NUMBERS = 12
_UNITS = {
    "kn_per_m": "kN/m",
    "mpa_sqrt_mm": "MPa√mm",
    "mpa_per_kn": "MPa/kN",
    "mpa": "MPa",
    "mm": "mm",
    "kn": "kN",
    "kmh": "km/h",
}
_UNITS |= {"m": "m", "m2": "m²", "m3": "m³", "mm_per_cycle": "mm a cycle", "s": "s", "hz": "Hz"}
_PLACES = {
    "inspections": "finding",
    "periods": "period",
    "trains": "train",
    "assumed": "assumption",
    "at_m": "position (m)",
    "per_day": "trains a day",
    "curve": "S-N curve",
    "target_beta": "target β",
    "screening_cov": "scatter of screening",
}
_STRUCTURE = {
    "type": "{}",
    "span_m": "span {} m",
    "tracks": "tracks: {}",
    "joints": "{}",
    "material": "{}",
    "rating": "load rating {}",
    "line_speed_kmh": "{} km/h",
    "traffic": "traffic {}",
    "million_tonnes_per_year": "{} Mt a year",
    "design_rules": "design rules {}",
    "traffic_history": "history of the tonnage {}",
}
# The others are listed as they are given.
_SET_OUT = {
    "metadata",
    "screening",
    "assumed",
    "screening_cov",
    "name",
    "curve",
    "damage_rule",
    "loading",
    "uncertainty",
    "target",
    "target_beta",
    "consequence",
}


class Line(NamedTuple):
    label: str
    text: str
    assumed: bool = False  # it was left out, and is Spanlife's default
    by_default: bool = False  # it was left out, and is the owner's default


class Inputs(NamedTuple):
    lines: list[Line]
    sources: list[tuple[str, str, str]]  # of what, the source, and how well it is confirmed


def label_of(field: str) -> str:
    suffix = next((suffix for suffix in _UNITS if field.endswith(f"_{suffix}")), None)
    name = field.removesuffix(f"_{suffix}").replace("_", " ")
    return f"{name} ({_UNITS[suffix]})" if suffix else name


def as_text(value: Any) -> str:
    """Any part of a definition."""
    if isinstance(value, dict):
        parts = []
        for field, part in value.items():
            if field in ("kind", "distribution", "finding") and isinstance(part, str):
                parts.append(part.replace("_", " "))
            elif part is not None and field not in ("source", "evidence", *_BULK_OF_A_LOG):
                parts.append(
                    f"{label_of(field)} " + (f"[{as_text(part)}]" if isinstance(part, dict) else as_text(part))
                )
        return ", ".join(parts)
    if isinstance(value, list):
        if len(value) > _MOST_NUMBERS and isinstance(value[0], int | float):
            return f"[{len(value):,} values from {exact(min(value))} to {exact(max(value))}]"
        return f"[{'; '.join(map(as_text, value))}]"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return exact(value) if isinstance(value, float) else str(value)


def place_text(pointer: str) -> str:
    """A place in a result's input. Rows are counted from 1."""
    keys = [key.replace("~1", "/").replace("~0", "~") for key in pointer.removeprefix("/detail").split("/")[1:]]
    text = "".join(
        f" {int(key) + 1}" if key.isdecimal() else f", {_PLACES.get(key) or label_of(key)}" for key in keys
    ).lstrip(", ")
    return text[:1].upper() + text[1:]


def structure_text(stored: str) -> str:
    structure = orjson.loads(stored)
    given = (
        words.format(as_text(structure[key])) for key, words in _STRUCTURE.items() if structure.get(key) is not None
    )
    return ", ".join(given).replace("wrought_iron", "wrought iron") or "nothing is known of its structure"


def _given(definition: Any) -> Json:
    given: Json = definition.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    return given


def _figures(entry: Sourced) -> Json:
    return {field: value for field, value in _given(entry).items() if field not in _DESCRIPTIONS and value != {}}


def _periods(periods: list[Json], since_year: float, track: str = "") -> list[Line]:
    """Only what is counted: the part of each that lies after that year."""
    lines = []
    for period in sorted(periods, key=lambda period: period["from_year"]):
        if period.get("to_year", math.inf) <= since_year:
            continue
        start = exact(period["from_year"]) if period["from_year"] >= since_year else year(since_year)
        text = as_text({field: value for field, value in period.items() if field not in ("from_year", "to_year")})
        if period["from_year"] < since_year and period.get("growth_per_year"):
            text += f"; the numbers are those of {exact(period['from_year'])}, and grow from then"
        lines.append(
            Line(f"{track}{start} " + (f"to {exact(period['to_year'])}" if "to_year" in period else "on"), text)
        )
    return lines


def _traffic(given: Traffic | str, case: Case, since_year: float, track: str = "") -> list[Line]:
    traffic = look_up(Traffic, Reference(TRAFFIC, given), case.library, "") if isinstance(given, str) else given
    name, figures = given if isinstance(given, str) else traffic.name or "its own", _figures(traffic)
    mix = [Line(f"{track}Trains", as_text(figures["trains"]))] if "trains" in figures else []
    return [Line(f"{track}Traffic", name), *mix, *_periods(figures.get("periods", []), since_year, track)]


def _loading(case: Case) -> list[Line]:
    loading, since_year, lines = case.detail.loading, case.history.new_since_year, []
    given = _given(loading)
    if case.history.renewed_on:
        lines.append(Line("Counted from", f"{case.history.renewed_on}, when the detail was renewed"))
    if loading.kind == "spectra":
        return [*lines, *_periods(given["periods"], since_year)]
    if case.year_built is not None and case.year_built > since_year:
        since_year, lines = case.year_built, [Line("Counted from", f"{case.year_built}, when the bridge was built")]
    set_out = ("kind", "traffic", "second_track")
    lines = [*(Line(words(label_of(f)), as_text(part)) for f, part in given.items() if f not in set_out), *lines]
    lines += _traffic(loading.traffic, case, since_year)
    if loading.second_track:
        track = {field: part for field, part in given["second_track"].items() if field != "traffic"}
        lines += [
            Line("Track 2", as_text(track)),
            *_traffic(loading.second_track.traffic, case, since_year, "Track 2: "),
        ]
    return [*lines, *_logs(case)]


def _logs(case: Case) -> list[Line]:
    named = sorted(all_named(case.detail.loading.references(), case.library).items())
    return [
        Line(
            f"Axle log '{name.id}'",
            f"{log.trains:,} trains in {log.days:.4g} days, {log.million_tonnes_per_year:.3g} million tonnes a year, "
            f"heaviest axle {log.max_axle_load_kn:.4g} kN" + (", condensed" if log.condensed else ""),
        )
        for name, log in named
        if isinstance(log, AxleLog)
    ]


def _named(given: object, text: str) -> str:
    return f"{given}: {text}" if isinstance(given, str) else text


def _target(case: Case) -> str:
    if case.detail.target is None:
        return exact(case.target.beta)
    return _named(case.detail.target, f"{exact(case.target.beta)}, {case.target.basis.replace('_', ' ')}")


def _lines(case: Case, followed: Collection[DefaultField]) -> list[Line]:
    detail, path, inspection = case.detail, path_of(case.detail), inspection_of(case.detail)
    given = _given(detail)
    factors = {field: value for field, value in _figures(case.uncertainty).items() if value != []}
    growth = f"from {exact(path.initial_mm)} mm to a critical {path.critical_mm:.3g} mm"
    technique = planned_technique(detail)
    planning: Json = {
        "rule": inspection.rule,
        "technique": technique if isinstance(technique, str) else _given(technique),
    }
    planning |= {"max_interval_years": inspection.max_interval_years, "reference_years": inspection.reference_years}
    others = [field for field in Detail.model_fields if field in given.keys() - _SET_OUT - {"crack", "inspection"}]
    return [
        *(Line("Screening", sentence, assumed=True) for sentence in detail.assumed),
        Line("S-N curve", _named(detail.curve, as_text(_figures(case.curve)))),
        Line("Damage rule", words(detail.damage_rule), "damage_rule" not in given),
        Line(
            "Uncertainty",
            _named(detail.uncertainty, as_text(factors) or "none"),
            "uncertainty" not in given,
            "uncertainty" in followed,
        ),
        Line("Target β", _target(case), not detail.names_target, "target" in followed),
        Line("Consequence", words(detail.consequence), "consequence" not in given),
        *_loading(case),
        Line("Crack", "; ".join(filter(None, (growth, as_text(given.get("crack", {}))))), "crack" not in given),
        Line(
            "Inspection",
            as_text(planning | given.get("inspection", {})),
            "inspection" not in given,
            "inspection" in followed,
        ),
        *(Line(words(field), as_text(given[field])) for field in others),
    ]


def inputs_of(case: Case, followed: Collection[DefaultField] = ()) -> Inputs:
    """`followed` are the owner's defaults that went into the case."""
    names = [*case.detail.references(case.history.findings), *named_by(TECHNIQUE, planned_technique(case.detail))]
    entries = {words(str(name)): entry for name, entry in sorted(all_named(names, case.library).items())}
    if not isinstance(case.detail.curve, str):
        entries[f"Curve '{case.curve.name}'" if case.curve.name else "A detail's own curve"] = case.curve
    entries |= {standard.name or "": standard for standard in standards_used(case)}
    if isinstance(target := case.detail.target, Target):
        entries[f"Target '{target.name}'" if target.name else "A detail's own target"] = target
    sources = [(what, entry.source or "None is given.", entry.evidence or "") for what, entry in entries.items()]
    return Inputs(_lines(case, followed), sources)
