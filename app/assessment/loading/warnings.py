"""Warnings about a traffic loading. They name no train, so that a loading with its ids written out gets the same."""

from collections.abc import Iterator

from app.assessment.loading.passages import BridgeTraffic
from app.definitions.influence import LONGEST_LIKELY_LINE_M, PointsLine
from app.definitions.results import Json, notice
from app.definitions.traffic import ANNEX_D, TrafficLoading
from app.definitions.trains import LIGHTEST_TRAIN_KN
from app.definitions.uncertainty import Uncertainty
from app.fatigue.passages.dynamics import ANNEX_D_UP_TO_KMH

_LONGEST_SPACING_M = 50.0  # as a train's mean
_OPPOSED = 1.1


def about_traffic(loading: TrafficLoading, on_bridge: BridgeTraffic, uncertainty: Uncertainty) -> Iterator[Json]:
    passages = [passage for traffic_period in on_bridge.traffic_periods for passage in traffic_period.passages]
    cautions = {each: None for passage in passages for each in passage.service.cautions}
    yield from (caution.model_dump() for caution in cautions)
    consists = [passage.service.consist for passage in passages if not passage.crossing]
    if any(c.loads_kn[0] < LIGHTEST_TRAIN_KN and max(c.loads_kn) < LIGHTEST_TRAIN_KN for c in consists):
        message = f"A train has no axle of {LIGHTEST_TRAIN_KN:g} kN. If its loads are in tonnes, β is far too high."
        yield notice("axle_loads_look_like_tonnes", message)
    if any(c.positions_m[-1] > _LONGEST_SPACING_M * len(c.positions_m) for c in consists):
        message = f"A train's axles lie over {_LONGEST_SPACING_M:g} m apart. Their positions must be in m."
        yield notice("axles_far_apart", message)
    for track, influence in zip(loading.tracks().values(), on_bridge.influences, strict=True):
        if not isinstance(track.influence_line, PointsLine | str):
            continue
        positions_m = influence.line.points()[0]
        if (length_m := positions_m[-1] - positions_m[0]) >= LONGEST_LIKELY_LINE_M:
            message = f"An influence line is {length_m:,.0f} m long. If its positions_m are in mm or cm, β is wrong."
            yield notice("influence_line_long", message)
    if loading.dynamic_factor == ANNEX_D and any((p.speed_kmh or 0) > ANNEX_D_UP_TO_KMH for p in passages):
        yield notice(
            "speed_beyond_annex_d",
            f"The dynamic factor of EN 1991-2 holds up to {ANNEX_D_UP_TO_KMH:g} km/h and knows no resonance, yet a "
            "train runs faster. If none does on this bridge, give line_speed_kmh.",
        )
    if loading.dynamic_factor != 1 and "dynamic" in (*uncertainty.stress_factors, *uncertainty.passage_factors):
        message = "The loading has a dynamic_factor, and the uncertainty a factor 'dynamic'. Both are applied."
        yield notice("dynamic_factor_twice", message)
    if loading.second_track:
        yield from _about_two_tracks(on_bridge)


def _about_two_tracks(on_bridge: BridgeTraffic) -> Iterator[Json]:
    for track in (0, 1):
        if silent := [
            traffic_period for traffic_period in on_bridge.traffic_periods if traffic_period.tracks[track] is None
        ]:
            yield notice(
                "track_traffic_missing",
                f"Track {track + 1} has no traffic from {silent[0].from_year:g}, while the other has. If trains run "
                "on it, β is too high. If none do, give it a period with no trains.",
            )
    lines = [i.mpa_per_unit * i.line.points()[1] for i in on_bridge.influences]
    both = max(line.max() for line in lines) - min(line.min() for line in lines)
    if both > _OPPOSED * max(line.max() - line.min() for line in lines):
        yield notice(
            "tracks_opposed",
            "The two tracks stress the detail in opposite senses. Trains that alternate between them then make larger "
            "ranges than each does alone, and only those that meet are counted so. A meeting_share of 1 is safe.",
        )


def about_measured(uncertainty: Uncertainty) -> Iterator[Json]:
    if named := sorted({"alpha", "dynamic"} & {*uncertainty.stress_factors, *uncertainty.passage_factors}):
        yield notice(
            "factors_on_measured_stress",
            f"A record already holds the true, dynamic stress, yet it is multiplied by {' and '.join(named)}, "
            "meant for computed stresses. A factor below 1 makes β too high.",
        )
