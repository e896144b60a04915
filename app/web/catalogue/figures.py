"""An entry's figures, set out for reading."""

from collections.abc import Sequence
from typing import NamedTuple

from app.assessment.loading.consists import consist_of
from app.assessment.loading.timetables import Service, mix_of, timetables_of
from app.catalogue import Library
from app.definitions import references as kind
from app.definitions.curves import Curve
from app.definitions.entries import Sourced
from app.definitions.influence import PointsLine
from app.definitions.inspections import DEFAULT_TECHNIQUE, Inspection, Technique
from app.definitions.quantities import Distribution
from app.definitions.screening import BridgeType, DesignRules, TrafficHistory
from app.definitions.targets import Target
from app.definitions.traffic import Run, Traffic, TrafficPeriod
from app.definitions.trains import Train, Vehicle
from app.definitions.uncertainty import Uncertainty
from app.fatigue.traffic import DAYS_PER_YEAR
from app.web.catalogue import words
from app.web.catalogue.kinds import entry_url
from app.web.digits import exact, significant


class Link(NamedTuple):
    text: str
    url: str


Cell = str | Link
Fact = tuple[str, Cell | None]  # None leaves it out


class Table(NamedTuple):
    title: str
    headings: Sequence[str]  # as `ui.table` takes them
    rows: Sequence[Sequence[Cell]]


class Figures(NamedTuple):
    summary: str  # for a list
    facts: Sequence[Fact]
    tables: Sequence[Table] = ()
    idle_years: str = ""  # of a traffic, once it has begun


_PARAMETERS = {
    **{"mean": "mean", "median": "median", "lower": "from", "upper": "to", "cov": "CoV", "sd": "deviation"},
    **{"sd_ln": "deviation of ln", "sd_log10": "deviation of log₁₀"},
}


def _number(value: float | None, unit: str = "") -> str | None:
    return None if value is None else f"{exact(value)} {unit}".strip()


def _cycles(value: float | None) -> str | None:
    return None if value is None else f"{value:,.0f} cycles"


def _percent(share: float) -> str:
    return f"{exact(100 * share)} %"


def _quantity(value: float | Distribution | None) -> str | None:
    if not isinstance(value, Distribution):
        return _number(value)
    given = [f"{word} {exact(own)}" for name, word in _PARAMETERS.items() if (own := getattr(value, name)) is not None]
    return ", ".join([value.distribution.capitalize(), *given])


def named(kind_name: str, given: Sourced | str) -> Cell:
    """An entry that is named by its id, or given in place."""
    if isinstance(given, str):
        return Link(given, entry_url(kind_name, given))
    if isinstance(given, Traffic) and given.trains and not given.name:
        return ", ".join(f"{exact(run.per_day)} × {_text(named(kind.TRAIN, run.train))}" for run in given.trains)
    return given.name or "Given in place"


def _text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else cell.text


def _curve(curve: Curve) -> Figures:
    at = f"at {_cycles(curve.reference_cycles)}"
    slope = curve.slope.marginal().mean if isinstance(curve.slope, Distribution) else curve.slope
    second_slope = _number(curve.slope_after_knee) or "The first slope plus 2"
    design = _number(curve.characteristic_strength_mpa, "MPa")
    return Figures(
        f"{f'{design}, slope' if design else 'Slope'} {slope:.3g}",
        [
            ("Slope m", _quantity(curve.slope)),
            (f"Strength {at} (MPa)", _quantity(curve.strength_mpa)),
            ("Intercept K (cycles · MPaᵐ)", _quantity(curve.intercept)),
            (f"Characteristic strength {at}", design or "The 2.3 % quantile"),
            ("Correlation of slope and strength", _number(curve.slope_intercept_correlation)),
            ("Knee", _cycles(curve.knee_cycles) or "None"),
            ("Slope past the knee", second_slope if curve.knee_cycles else None),
            ("Cut-off", _cycles(curve.cutoff_cycles) or "None"),
            ("Share of compression that counts", _number(curve.compression_factor)),
            ("Correction for mean stress", words.MEAN_STRESS.get(curve.mean_stress or "")),
            ("Size effect of thick plates", "Applies" if curve.takes_size_effect else "Does not apply"),
        ],
    )


def _uncertainty(own: Uncertainty) -> Figures:
    variables = [
        ("Miner's sum at failure", "Once", own.critical_damage),
        *((f"Stress factor “{name}”", "Once", each) for name, each in own.stress_factors.items()),
        *((f"Stress factor “{name}”", "For each train", each) for name, each in own.passage_factors.items()),
        ("Factor on the cycles", "Once", own.volume_factor),
        ("Factor on the cycles", "For each period", own.period_volume_factor),
    ]
    rows = [[what, drawn, text] for what, drawn, each in variables if (text := _quantity(each))]
    pairs = [[" and ".join(each.between).replace("_", " "), exact(each.coefficient)] for each in own.correlations]
    return Figures(
        f"{len(rows)} variable{'' if len(rows) == 1 else 's'}" + (f", on top of {own.preset}" if own.preset else ""),
        [("Starts from", named(kind.PRESET, own.preset) if own.preset else None)],
        [
            Table("Variables", ["Variable", "Drawn", "Distribution"], rows),
            Table("Correlations", ["Between", ">Coefficient"], pairs),
        ],
    )


def _target(target: Target) -> Figures:
    return Figures(
        f"β {exact(target.beta)}, {words.BASES[target.basis].lower()}",
        [
            ("Least β", exact(target.beta)),
            ("Least β where failure is local", _number(target.beta_local) or "The same"),
            ("Failure is counted", words.BASES[target.basis]),
        ],
    )


def _technique(own: Technique) -> Figures:
    return Figures(
        f"Half found at a {own.measures} of {exact(own.half_mm)} mm",
        [
            ("Size is", words.MEASURES[own.measures]),
            ("Size that is found half as often as a long crack", _number(own.half_mm, "mm")),
            ("Steepness (exponent)", exact(own.exponent)),
            ("Probability for a very long crack", exact(own.max)),
            ("Shortest length that is ever found", _number(own.min_length_mm, "mm")),
            ("Share of cracks that it never sees", exact(own.blind_share)),
            ("Depth over length", exact(own.depth_over_length) if own.measures == "depth" else None),
        ],
    )


def _vehicle(own: Vehicle) -> Figures:
    loads, spacings = own.axle_loads_kn, own.spacings_m
    rows = [[str(n + 1), exact(spacings[n]), exact(load)] for n, load in enumerate(loads)]
    return Figures(
        f"{len(loads)} axles, up to {exact(max(loads))} kN",
        [
            ("Length over buffers", _number(sum(spacings), "m")),
            ("Last axle to rear buffer", _number(spacings[-1], "m")),
            ("Axle load when empty", _number(own.empty_axle_load_kn, "kN")),
            ("Top speed", _number(own.max_speed_kmh, "km/h")),
            ("Ran from", _number(own.from_year)),
            ("Ran until", _number(own.to_year)),
        ],
        [Table("Axles", [">Axle", ">From the buffer or axle before (m)", ">Load (kN)"], rows)],
    )


def _train(train: Train, library: Library) -> Figures:
    consist = consist_of(train, library)
    loads, positions = consist.loads_kn, consist.positions_m
    vehicles = [
        [
            named(kind.VEHICLE, each.vehicle),
            str(each.count),
            _number(each.axle_load_kn) or "Its own",
            "Rear first" if each.reversed else "Front first",
        ]
        for each in train.vehicles or ()
    ]
    axles = [[str(n + 1), exact(positions[n]), exact(load)] for n, load in enumerate(loads)]
    where = "behind the axles" if train.distributed_behind_only else "before and behind the axles"
    spread = _number(train.distributed_kn_per_m, f"kN/m, {where}, from {exact(train.clearance_m)} m")
    return Figures(
        f"{len(loads)} axles, up to {exact(max(loads))} kN" + (", a load model" if spread else ""),
        [
            ("Axles", f"{len(loads):,}, the heaviest of {exact(max(loads))} kN"),
            ("Weight on the axles", f"{consist.tonnes:,.0f} t"),
            ("First to last axle", _number(positions[-1], "m")),
            ("Speed", _number(train.speed_kmh, "km/h") or "The line speed"),
            ("Distributed load", spread and f"{spread}. As a load model, it sizes members and cannot run as traffic."),
        ],
        [
            Table("Vehicles, from the front", ["Vehicle", ">Number", ">Axle load (kN)", "Runs"], vehicles),
            Table("Axles", [">Axle", ">From the first (m)", ">Load (kN)"], axles),
        ],
    )


def million_tonnes_per_year(services: Sequence[Service]) -> float:
    return sum(each.per_day * each.tonnes for each in services) * DAYS_PER_YEAR / 1e6


def _volume(services: Sequence[Service]) -> list[str]:
    return [significant(sum(each.per_day for each in services)), significant(million_tonnes_per_year(services))]


def _runs(title: str, runs: Sequence[Run] | None) -> Table:
    rows = [
        [
            named(kind.TRAIN, run.train),
            exact(run.per_day),
            words.DIRECTIONS[run.direction],
            _number(run.speed_kmh) or "Its own",
        ]
        for run in runs or ()
    ]
    return Table(title, ["Train", ">A day", "Direction", ">Speed (km/h)"], rows)


def _years(period: TrafficPeriod) -> str:
    return f"{exact(period.from_year)} " + ("on" if period.to_year is None else f"to {exact(period.to_year)}")


def _period(period: TrafficPeriod, library: Library) -> list[Cell]:
    trains: Cell = "Listed trains" if period.trains else "None"
    if period.mix is not None:
        trains = named(kind.TRAFFIC, period.mix)
    elif period.axle_log is not None:
        trains = named(kind.AXLE_LOG, period.axle_log)
    steady = period.model_copy(update={"growth_per_year": 0.0})
    (timetable,) = timetables_of(Traffic(periods=[steady]), library, None)
    growth, scale = _percent(period.growth_per_year), exact(period.load_scale)
    return [_years(period), trains, *_volume(timetable.services), growth, scale]


def _traffic(traffic: Traffic, library: Library) -> Figures:
    if traffic.periods is None:
        trains, tonnes = _volume(mix_of(traffic, library))
        facts = [("Trains a day", trains), ("Million tonnes a year", tonnes)]
        return Figures(f"A mix of {tonnes} million tonnes a year", facts, [_runs("Trains", traffic.trains)])
    periods = sorted(traffic.periods, key=lambda period: period.from_year)
    gaps = [f"before {exact(periods[0].from_year)}"]
    for period, after in zip(periods, [*periods[1:], None], strict=True):
        if after is None and period.to_year is not None:
            gaps.append(f"from {exact(period.to_year)} on")
        elif after is not None and period.end_year < after.from_year:
            gaps.append(f"from {exact(period.end_year)} to {exact(after.from_year)}")
    headings = ["Years", "Trains", ">A day, at first", ">Million t a year", ">Growth a year", ">Factor on loads"]
    return Figures(
        f"{len(periods)} period{'' if len(periods) == 1 else 's'}, from {exact(periods[0].from_year)}",
        [("No train runs", ", and ".join(gaps))],
        [
            Table("Periods", headings, [_period(period, library) for period in periods]),
            *(_runs(f"Listed trains, {_years(period)}", period.trains) for period in periods),
        ],
        ", and ".join(gaps[1:]),
    )


def _line(line: PointsLine) -> Figures:
    x, stresses = line.positions_m, line.stress_mpa_per_kn
    return Figures(
        f"{len(x):,} points over {exact(x[-1] - x[0])} m",
        [("Largest stress", _number(max(stresses), "MPa/kN")), ("Least stress", _number(min(stresses), "MPa/kN"))],
        [
            Table(
                "Points",
                [">Position (m)", ">Stress (MPa/kN)"],
                [[exact(a), exact(b)] for a, b in zip(x, stresses, strict=True)],
            )
        ],
    )


def _bridge_type(own: BridgeType) -> Figures:
    members = [
        [
            each.name or each.id,
            words.MEMBERS[each.kind],
            exact(each.at_share),
            str(each.count),
            words.CONSEQUENCES[each.consequence],
            _number(each.sleeper_spacing_m) or "–",
        ]
        for each in own.members
    ]
    curves = [
        [each.name or each.id]
        + [named(kind.CURVE, each.curves.get(key, each.curve)) for key in ("riveted", "welded", "bolted")]
        + [named(kind.CURVE, each.curves["wrought_iron"]) if "wrought_iron" in each.curves else "By its joints"]
        for each in own.members
    ]
    summary = f"{len(members)} member{'' if len(members) == 1 else 's'}"
    if not members:
        summary = f"As {own.based_on}" if own.based_on else "Out of scope"
    shares = [[exact(each.span_m), exact(each.share)] for each in own.permanent_shares]
    return Figures(
        summary,
        [
            ("Codes in a register", ", ".join(own.aliases) or None),
            ("Takes the members of", named(kind.BRIDGE_TYPE, own.based_on) if own.based_on else None),
            ("Out of scope", "Its bridges count as neither safe nor unknown." if own.out_of_scope else None),
            ("Distance between cross girders", _number(own.panel_m, "m") if members else None),
        ],
        [
            Table(
                "Members", ["Member", "Kind", ">At share of span", ">Locations", "Failure", ">Sleepers (m)"], members
            ),
            Table("Their S-N curves", ["Member", "Riveted", "Welded", "Bolted", "Wrought iron"], curves),
            Table("The permanent load's share of the stress", [">Span (m)", ">Share"], shares),
        ],
    )


def _design_rules(rules: DesignRules) -> Figures:
    rows = [
        [
            exact(each.from_year),
            words.MATERIALS[each.material],
            words.JOINTS[each.joints],
            named(kind.TRAIN, each.load),
            exact(each.load_factor),
            "Added" if each.impact_added else "None",
            exact(each.allowable_stress_mpa.steel),
            exact(each.allowable_stress_mpa.wrought_iron),
        ]
        for each in rules.periods
    ]
    headings = ["Built from", "Material", "Joints", "Design load", ">Factor", "Impact", ">Steel (MPa)", ">Iron (MPa)"]
    return Figures(
        f"{len(rows)} period{'' if len(rows) == 1 else 's'}",
        [
            ("Ratings refer to", named(kind.TRAIN, rules.rating_load)),
            ("A rating allows in steel", _number(rules.rating_allowable_stress_mpa.steel, "MPa")),
            ("A rating allows in wrought iron", _number(rules.rating_allowable_stress_mpa.wrought_iron, "MPa")),
            ("CoV of the stresses, with a rating", exact(rules.cov_with_rating)),
            ("CoV of the stresses, without one", exact(rules.cov_without_rating)),
            ("Line speed, where none is given", _number(rules.line_speed_kmh, "km/h")),
        ],
        [Table("Design loads and allowable stresses", headings, rows)],
    )


def _history(history: TrafficHistory) -> Figures:
    rows = [
        [
            exact(each.from_year),
            named(kind.TRAFFIC, each.mix),
            exact(each.tonnage_share),
            _percent(each.growth_per_year),
            exact(each.load_scale),
        ]
        for each in history.periods
    ]
    headings = ["From", "Mix of trains", ">Tonnage over today's", ">Growth a year", ">Factor on loads"]
    return Figures(f"{len(rows)} period{'' if len(rows) == 1 else 's'}", [], [Table("Periods", headings, rows)])


def figures_of(entry: Sourced, library: Library) -> Figures:
    """The library holds the entries that it names."""
    match entry:
        case Curve():
            return _curve(entry)
        case Uncertainty():
            return _uncertainty(entry)
        case Target():
            return _target(entry)
        case Technique():
            return _technique(entry)
        case Vehicle():
            return _vehicle(entry)
        case Train():
            return _train(entry, library)
        case Traffic():
            return _traffic(entry, library)
        case PointsLine():
            return _line(entry)
        case BridgeType():
            return _bridge_type(entry)
        case DesignRules():
            return _design_rules(entry)
        case TrafficHistory():
            return _history(entry)
    raise TypeError(f"The catalogue has no page for a {type(entry).__name__}.")


def inspection_facts(plan: Inspection) -> list[Fact]:
    second = plan.supplementary
    is_fixed = plan.rule == "fixed"
    return [
        ("Inspection technique", named(kind.TECHNIQUE, plan.technique or DEFAULT_TECHNIQUE)),
        ("Interval", words.RULES[plan.rule]),
        ("Threshold β", exact(plan.threshold_beta) if plan.rule == "beta_threshold" else None),
        ("Fixed at", (_number(plan.interval_years, "years") or _cycles(plan.interval_cycles)) if is_fixed else None),
        ("Longest interval", None if is_fixed else _number(plan.max_interval_years, "years")),
        ("Supplementary technique", named(kind.TECHNIQUE, second.technique) if second else None),
        ("Supplementary interval", _number(second.interval_years, "years") if second else None),
    ]
