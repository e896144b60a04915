"""From a wayside scale's table to an axle-load log, in flat memory."""

import math
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import IO

import numpy as np

from app.definitions.axle_logs import (
    MAX_LISTED,
    MAX_LOGGED_A_DAY,
    MAX_LOGGED_AXLES,
    MAX_LOGGED_TRAINS,
    AxleLoadClass,
    AxleLog,
    AxleLogOptions,
    HeavyAxle,
    LeftOutTrain,
)
from app.definitions.errors import Fault, InvalidInput, parse
from app.definitions.packed_trains import STEPS_A_KMH, STEPS_A_KN, STEPS_A_M
from app.definitions.results import Json, notice
from app.definitions.trains import KN_PER_TONNE, LIGHTEST_TRAIN_KN
from app.fatigue.compiled import Floats, Integers
from app.fatigue.traffic import DAYS_PER_YEAR
from app.files.axle_logs.checking import SAME_PASSAGE_S, checked, first_given
from app.files.axle_logs.columns import EXPECTED, LogColumns, columns_of
from app.files.axle_logs.keeping import KEPT_AXLES, Batch, Keeper
from app.files.axle_logs.rows import Axles, whole_trains
from app.files.axle_logs.times import Coverage, Times
from app.files.tables import Table
from app.files.tables.cells import quoted

_CLASS_KN, _CLASSES = 10, 61
_HEAVIEST_LISTED = 10
_A_WEEK_DAYS = 6.5  # from a week's first train to its last
_DAYS_ALIKE = 0.1  # the share by which the days given may differ from the times', if that is over a day too


class _Tally:
    """All that is noted of the trains as they pass."""

    def __init__(self, columns: LogColumns, options: AxleLogOptions, keeper: Keeper) -> None:
        self._columns, self._options, self._keeper = columns, options, keeper
        self.faults: list[Fault] = []
        self.left_out: list[LeftOutTrain] = []
        self.heaviest: list[HeavyAxle] = []
        self.trains = self.trains_left_out = self._rows = 0
        self.weight_kn, self.histogram = 0.0, np.zeros(_CLASSES, np.int64)
        self.seconds: list[Floats] = []  # of every train, as one that is left out still shows that the scale ran
        self.first_rows: list[Integers] = []
        self._passages: dict[str, list[tuple[int, float]]] = {}  # by id: the row and the time of each

    def feed(self, axles: Axles, starts: Integers) -> None:
        ids, rows, seconds = axles.ids[starts].tolist(), axles.rows[starts], first_given(axles.seconds, starts)
        self.seconds.append(seconds)
        self.first_rows.append(rows)
        self._rows += axles.rows.size
        if self._rows > MAX_LOGGED_AXLES or self.trains + self.trains_left_out + starts.size > MAX_LOGGED_TRAINS:
            message = f"a log is limited to {MAX_LOGGED_TRAINS:,} trains and {MAX_LOGGED_AXLES:,} axles"
            raise InvalidInput.in_cell(int(axles.rows[-1]), None, message)
        for passage in zip(ids, rows.tolist(), seconds.tolist(), strict=True):
            self._check_stands_together(*passage)
        behind_m, faults = checked(axles, starts, self._columns)
        possible = np.ones(starts.size, bool)
        for train, fault in faults.items():
            possible[train] = False
            self._impossible(ids[train], fault)
        if len(self.faults) >= MAX_LISTED:
            raise InvalidInput(self.faults_in_order())
        if possible.any() and not self.faults:
            sizes = np.diff(starts, append=axles.rows.size)
            own = np.flatnonzero(np.repeat(possible, sizes))
            speeds = np.nan_to_num(np.fmax.reduceat(axles.speeds_kmh, starts)[possible])
            batch = Batch(
                np.concatenate(([0], sizes[possible].cumsum())),
                _in_steps(speeds, STEPS_A_KMH),
                _in_steps(np.nan_to_num(first_given(axles.reverse, starts)[possible]), 1),
                rows[possible],
                _in_steps(axles.loads_kn[own].sum(axis=1), STEPS_A_KN),
                _in_steps(behind_m[own], STEPS_A_M),
            )
            self._count(batch, axles, own)

    def faults_in_order(self) -> list[Fault]:
        return sorted(self.faults, key=lambda fault: fault.row or 0)[:MAX_LISTED]

    def _check_stands_together(self, train_id: str, row: int, seconds: float) -> None:
        """A timetable's train number comes again each day, which only the times can show."""
        earlier = self._passages.setdefault(train_id, [])
        if same := next((own for own, time in earlier[-MAX_LISTED:] if not abs(time - seconds) > SAME_PASSAGE_S), None):
            message = (
                f"{quoted(train_id)} is the train of row {same} too. The rows of a train must stand together, and "
                "an id may come again only with a time that is over an hour away"
            )
            self.faults.append(Fault("", message, row, self._columns.train.title))
        earlier.append((row, seconds))

    def _impossible(self, train_id: str, fault: Fault) -> None:
        assert fault.row
        assert fault.column
        if not self._options.leave_out_impossible:
            advice = f"Mend the train {quoted(train_id)}, or give leave_out_impossible=true"
            self.faults.append(fault._replace(detail=f"{fault.detail}. {advice}"))
            return
        self.trains_left_out += 1
        if len(self.left_out) < MAX_LISTED:
            self.left_out.append(
                LeftOutTrain(train_id=train_id, row=fault.row, column=fault.column[:500], reason=fault.detail)
            )

    def _count(self, batch: Batch, axles: Axles, own: Integers) -> None:
        self._keeper.feed(batch)
        self.trains += batch.rows.size
        self.weight_kn += int(batch.loads.sum()) / STEPS_A_KN
        self.histogram += np.bincount(batch.loads // (_CLASS_KN * STEPS_A_KN), minlength=_CLASSES)
        to_beat_kn = self.heaviest[-1].axle_load_kn if len(self.heaviest) == _HEAVIEST_LISTED else 0
        heavier = np.flatnonzero(batch.loads / STEPS_A_KN > to_beat_kn)
        for n in heavier[np.argsort(-batch.loads[heavier], kind="stable")[:_HEAVIEST_LISTED]]:
            load_kn, train_id, row = int(batch.loads[n]) / STEPS_A_KN, str(axles.ids[own[n]]), int(axles.rows[own[n]])
            self.heaviest.append(HeavyAxle(axle_load_kn=load_kn, train_id=train_id, row=row))
        self.heaviest = sorted(self.heaviest, key=lambda axle: -axle.axle_load_kn)[:_HEAVIEST_LISTED]


def _in_steps(values: Floats, steps: int) -> Integers:
    return np.asarray(np.rint(values * steps), np.int64)


def read_axle_log(file: IO[bytes], options: AxleLogOptions, kept_axles: int = KEPT_AXLES) -> AxleLog:
    """The file must be seekable. With more than `kept_axles` in trains that differ, the log is condensed."""
    table = Table(file, options, EXPECTED)
    columns = columns_of(table, options)
    if not (options.days or columns.times):
        raise InvalidInput.at("/days", "is required, as the log has no column time")
    times = Times(table, columns, options)
    with tempfile.TemporaryFile() as spool, ThreadPoolExecutor(1) as helper:
        keeper = Keeper(spool, helper, kept_axles)
        tally = _Tally(columns, options, keeper)
        try:
            for axles, starts in whole_trains(table, columns, options, times):
                tally.feed(axles, starts)
        except InvalidInput as error:  # with the faults above it
            tally.faults += [fault for fault in error.faults if fault not in tally.faults]
        if tally.faults:
            raise InvalidInput(tally.faults_in_order())
        _check_has_trains(tally)
        seconds, rows = np.concatenate(tally.seconds), np.concatenate(tally.first_rows)
        if not options.days and np.isnan(seconds).any():
            message = "is required for each train, unless days is given"
            raise InvalidInput.in_cell(int(rows[np.isnan(seconds)][0]), columns.times[-1].title, message)
        coverage = times.coverage(seconds, rows)
        days = _days(tally.trains, options, coverage)
        kept = keeper.finish()
    facts = options.model_dump(include={"name", "source"}) | _figures(tally, days)
    if coverage:
        facts |= {"started_at": coverage.started_at, "ended_at": coverage.ended_at}
        facts |= {"gap_count": len(coverage.gaps), "gaps": coverage.gaps[:MAX_LISTED]}
    facts |= {"condensed": keeper.condenses, "trains_kept": kept.sizes.size, "packed_trains": kept.text()}
    facts["warnings"] = list(_warnings(tally, options, coverage, days))
    return parse(AxleLog, {name: value for name, value in facts.items() if value is not None})


def _check_has_trains(tally: _Tally) -> None:
    if tally.trains:
        return
    if not tally.left_out:
        raise InvalidInput.at("", "has no axles. With curl, send the file by -T, since -d drops its line ends")
    first = tally.left_out[0]
    raise InvalidInput.in_cell(first.row, first.column, f"{first.reason}. No train of the log is possible")


def _days(trains: int, options: AxleLogOptions, coverage: Coverage | None) -> float:
    days = options.days or (coverage.days if coverage else 0.0)
    if trains <= MAX_LOGGED_A_DAY * days and days >= 1e-3:
        return days
    if options.days:
        message = f"makes {trains / days:,.0f} trains a day, and a log is limited to {MAX_LOGGED_A_DAY:,}"
        raise InvalidInput.at("/days", message)
    message = f"is required: without gaps of over a day, the times of the {trains:,} train(s) cover {days:.3g} days"
    raise InvalidInput.at("/days", message)


def _figures(tally: _Tally, days: float) -> Json:
    filled = np.flatnonzero(tally.histogram).tolist()
    return {
        "days": days,
        "trains": tally.trains,
        "axles": int(tally.histogram.sum()),
        "trains_per_day": tally.trains / days,
        "million_tonnes_per_year": tally.weight_kn / KN_PER_TONNE / days * DAYS_PER_YEAR / 1e6,
        "max_axle_load_kn": tally.heaviest[0].axle_load_kn,
        "heaviest_axles": tally.heaviest,
        "axle_load_histogram": [
            AxleLoadClass(from_kn=n * _CLASS_KN, to_kn=(n + 1) * _CLASS_KN, axles=int(tally.histogram[n]))
            for n in range(filled[0], filled[-1] + 1)
        ],
        "trains_left_out": tally.trains_left_out,
        "left_out": tally.left_out,
    }


def _warnings(tally: _Tally, options: AxleLogOptions, coverage: Coverage | None, days: float) -> Iterator[Json]:
    if coverage and coverage.gaps:
        lost_days = math.fsum(gap.days for gap in coverage.gaps)
        advice = "Its days leave them out." if not options.days else "If so, the days given must leave them out."
        yield notice(
            "axle_log_gaps",
            f"The axle log has {len(coverage.gaps):,} gap(s) without a train, of {lost_days:.3g} days in all, the "
            f"first before row {coverage.gaps[0].row}. The scale may have been down. {advice}",
        )
    if coverage and abs(days - coverage.days) > max(_DAYS_ALIKE * days, min(1.0, days / 2)):
        yield notice(
            "axle_log_days_differ",
            f"The axle log is said to hold {days:g} days, but its times cover {coverage.days:.3g}. "
            "Too many days make too few trains a day, and β too high.",
        )
    if days < _A_WEEK_DAYS:
        message = (
            f"The axle log holds {days:.3g} days. Less than a week may miss the days on which the heavy trains run."
        )
        yield notice("axle_log_short", message)
    if tally.trains_left_out:
        share = tally.trains_left_out / (tally.trains + tally.trains_left_out)
        yield notice(
            "axle_log_trains_left_out",
            f"{tally.trains_left_out:,} train(s), or {share:.1%} of the axle log, were left out as impossible. If they "
            "ran, β is too high, unless the period scales the log to the line's tonnage.",
        )
    if tally.heaviest[0].axle_load_kn < LIGHTEST_TRAIN_KN:
        message = (
            f"The axle log has no axle of {LIGHTEST_TRAIN_KN:g} kN. If its loads are in tonnes, β is far too high."
        )
        yield notice("axle_loads_look_like_tonnes", message)
