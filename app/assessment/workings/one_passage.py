"""One train's stress history on a detail, to look at."""

import numpy as np

from app.assessment.loading.consists import running
from app.assessment.loading.counted import mean_stress_of, ranges_of
from app.assessment.loading.logged import peaks_of
from app.assessment.loading.passages import BridgeTraffic, Passage, passages_of
from app.assessment.loading.timetables import Service, Timetable
from app.assessment.resolving import Case
from app.definitions.errors import InvalidInput
from app.definitions.results import Json
from app.definitions.traffic import TrafficLoading
from app.definitions.trains import Train
from app.definitions.workings import WorkingsOptions
from app.fatigue.compiled import Floats
from app.fatigue.passages.stress_history import history

_MAX_CORNERS_SHOWN = 100_000


def history_shown(
    case: Case, loading: TrafficLoading, on_bridge: BridgeTraffic, options: WorkingsOptions, worst_first: list[str]
) -> Json | None:
    passage = _chosen(case, loading, on_bridge, options, worst_first)
    if passage is None:
        return None
    if options.direction:
        in_reverse = options.direction == "reverse"
        line = on_bridge.influences[passage.track].met(in_reverse=in_reverse)
        crossing = passage.crossing._replace(line=line) if passage.crossing else None
        passage = passage._replace(in_reverse=in_reverse, line=line, crossing=crossing)
    row = None
    if passage.crossing:
        train = int(_tops(passage).argmax())
        row, passage = int(passage.crossing.logged.rows[train]), passage.of_train(train)
    travel_m, values = history(passage.line, passage.service.consist.axles)
    if reversals_only := values.size > _MAX_CORNERS_SHOWN:
        turns = np.concatenate(([True], np.diff(np.sign(np.diff(values))) != 0, [True]))
        travel_m, values = travel_m[turns], values[turns]
    return {
        "train": passage.service.label,
        "axle_log_row": row,
        "track": passage.track + 1,
        "direction": "reverse" if passage.in_reverse else "forward",
        "speed_kmh": passage.speed_kmh,
        "dynamic_factor": passage.dynamic_factor,
        "travel_m": travel_m.tolist(),
        "stress_mpa": (values * passage.mpa_per_unit).tolist(),
        "reversals_only": reversals_only,
        "ranges_mpa": sorted(ranges_of((passage,), mean_stress_of(case.curve, loading)).tolist(), reverse=True),
    }


def _tops(passage: Passage) -> Floats:
    """The largest range of each of a log's trains, in the line's units."""
    assert passage.crossing
    lowest, highest, _ = peaks_of(passage.crossing)
    return (highest - lowest) * passage.dynamic_factor


def _chosen(
    case: Case, loading: TrafficLoading, on_bridge: BridgeTraffic, options: WorkingsOptions, worst_first: list[str]
) -> Passage | None:
    if options.track == 2 and loading.second_track is None:
        raise InvalidInput.at("/track", "is 2, but the loading has no second_track")
    latest_first = [
        p for s in on_bridge.traffic_periods[::-1] for p in s.passages if options.track in (None, p.track + 1)
    ]
    for wanted in worst_first if options.train is None else [options.train]:
        own = [p for p in latest_first if p.service.label == wanted]
        if own and own[0].crossing:  # of a log, the train with the largest range, whichever way it ran
            latest = {p.crossing: p for p in reversed(own) if p.crossing and p.track == own[0].track}
            return max(latest.values(), key=lambda p: _tops(p).max())
        if own:
            return own[0]
    return (
        None if options.train is None else _visiting(case, loading, on_bridge, options.train, (options.track or 1) - 1)
    )


def _visiting(case: Case, loading: TrafficLoading, on_bridge: BridgeTraffic, train: Train | str, track: int) -> Passage:
    """A train that is not in the track's traffic."""
    consist = running(train, case.library, "/train")
    label = train if isinstance(train, str) else train.name or "the train given"
    timetable = Timetable(0, 0, 0, 1, [Service(label, consist, 1, "forward", consist.train.speed_kmh)])
    try:
        return next(passages_of(loading, track, on_bridge.influences[track], "forward", timetable))
    except InvalidInput as error:
        raise InvalidInput.at("/train", error.faults[0].detail) from None
