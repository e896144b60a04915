"""Showing the work: a detail's spectra, and how its damage divides among periods and trains."""

import math
from collections import defaultdict
from collections.abc import Callable

from app.assessment.loading.counted import Counted, counted, mean_stress_of, period_with
from app.assessment.loading.influence import Influence
from app.assessment.loading.passages import BridgeTraffic, PeriodPassages, bridge_traffic
from app.assessment.model.damage import damages_by
from app.assessment.model.limit_states import given_periods
from app.assessment.resolving import Case
from app.assessment.results.reporting import finite
from app.assessment.results.warnings import about_input
from app.assessment.workings.one_passage import history_shown
from app.assessment.workings.section import section_over_time, standards_used
from app.definitions.entries import Sourced
from app.definitions.errors import InvalidInput
from app.definitions.options import Options, year_of
from app.definitions.results import Json
from app.definitions.traffic import TrafficLoading
from app.definitions.workings import WorkingsOptions
from app.fatigue.traffic import DAYS_PER_YEAR, years_at_first_rate

_Event = tuple[str | None, float, Counted]  # the train, or None for two that meet; how often a day; its ranges
_FEWER = 0.99


def workings(case: Case, options: WorkingsOptions) -> Json:
    as_of = options.day
    year = year_of(as_of)
    case = case.seen_in(year)
    damages = damages_by(case, [min(period.end_year, year) for period in case.periods])
    answer: Json = {
        "as_of": as_of,
        "damage": finite(damages[-1]),
        "periods": _periods(case, damages),
        "trains": [],
        "meeting_share_of_damage": None,
        "influence_lines": [],
        "history": None,
        "section": section_over_time(case, year),
        "standards": [each.model_dump(include=set(Sourced.model_fields)) for each in standards_used(case)],
        "warnings": about_input(case, Options(), year),
    }
    loading = case.detail.loading
    if loading.kind == "spectra":
        if options.train is not None:
            raise InvalidInput.at("/train", "has no stress history on a detail without an influence line")
        return answer
    on_bridge = bridge_traffic(loading, case.library, case.year_built)
    answer |= _trains(case, loading, on_bridge, year, damages[-1])
    answer["influence_lines"] = list(map(_line, on_bridge.influences))
    answer["history"] = history_shown(case, loading, on_bridge, options, [each["train"] for each in answer["trains"]])
    return answer


def _share(part: float, whole: float) -> float | None:
    return part / whole if 0 < whole < math.inf else None


def _periods(case: Case, damages: list[float]) -> list[Json]:
    rows = zip(case.periods, given_periods(case), [0.0, *damages], damages, strict=False)
    return [
        {
            **{name: getattr(period, name) for name in ("from_year", "to_year", "growth_per_year", "trains_per_day")},
            "cycles_per_day": period.cycles_per_day,
            "ranges_mpa": (nominal.spectrum.ranges_mpa * period.load_scale).tolist(),
            "counts_per_day": (
                nominal.spectrum.weights / nominal.spectrum.weights.sum() * period.cycles_per_day
            ).tolist(),
            "damage": finite(after - before),
            "share": _share(after - before, damages[-1]),
        }
        for period, nominal, before, after in rows
    ]


def _line(influence: Influence) -> Json:
    positions_m, values = influence.line.points()
    return {
        "positions_m": positions_m.tolist(),
        "stress_mpa_per_kn": (values * influence.mpa_per_unit).tolist(),
        "determinant_length_m": influence.determinant_length_m,
        "section_modulus_m3": influence.section_modulus_m3,
        "area_m2": influence.area_m2,
    }


def _days_at_first_rate(traffic_period: PeriodPassages, year: float) -> float:
    years = max(min(traffic_period.to_year, year) - traffic_period.from_year, 0)
    return DAYS_PER_YEAR * years_at_first_rate(math.log1p(traffic_period.growth_per_year), years)


def _trains(case: Case, loading: TrafficLoading, on_bridge: BridgeTraffic, year: float, damage: float) -> Json:
    mean_stress = mean_stress_of(case.curve, loading)
    events: list[list[_Event]] = [
        [
            (None if both[1:] else both[0].service.label, n, counted(both, mean_stress))
            for n, both in traffic_period.events()
        ]
        for traffic_period in on_bridge.traffic_periods
    ]

    def damage_with(factor: Callable[[str | None], float]) -> float:
        periods = [
            period_with(traffic_period, [(per_day * factor(label), ranges) for label, per_day, ranges in own])
            for traffic_period, own in zip(on_bridge.traffic_periods, events, strict=True)
        ]
        return damages_by(case._replace(periods=periods), [year])[0]

    def damage_of(label: str | None) -> float:
        if case.rule.is_linear:
            return damage_with(lambda other: other == label)
        # Trains do not act alone: a heavy one changes the damage that the rest do.
        return max(damage - damage_with(lambda other: _FEWER if other == label else 1), 0.0)

    passages: dict[str, float] = defaultdict(float)
    tops: dict[str | None, float] = defaultdict(float)
    for traffic_period, own in zip(on_bridge.traffic_periods, events, strict=True):
        days = _days_at_first_rate(traffic_period, year) - _days_at_first_rate(
            traffic_period, case.history.new_since_year
        )
        for passage in traffic_period.passages:
            passages[passage.service.label] += passage.per_day * days
        for label, _, ranges in own:
            tops[label] = max(tops[label], float(ranges.ranges_mpa.max(initial=0)))
    parts = {label: damage_of(label) for label in tops}
    whole = sum(parts.values())
    trains = [
        {
            "train": label,
            "passages": passages[label],
            "max_range_mpa": tops[label],
            "share": _share(parts[label], whole),
        }
        for label in sorted(passages, key=lambda label: (-parts[label], -tops[label]))
    ]
    return {"trains": trains, "meeting_share_of_damage": _share(parts.get(None, 0.0), whole)}
