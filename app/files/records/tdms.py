"""A record in a TDMS file of National Instruments."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any, NamedTuple

import numpy as np

from app.definitions.errors import InvalidInput
from app.definitions.records import RecordOptions
from app.definitions.results import Json, notice
from app.fatigue.compiled import Floats, Integers
from app.files.records import channels
from app.files.records.channels import Piece, Source
from app.files.records.segments import SegmentClock
from app.files.records.tdms_segments import NotingFile, Properties, Stretch
from app.files.records.tdms_values import values_of
from app.files.tables import Column
from app.files.tables.choosing import column_named

SIGNATURES = (b"TDSm", b"TDSh")
_CUT_SHORT = "The file ends in the middle of its data, as when a logger loses power. What it holds was counted."
_FROM_1904_S = 2_082_844_800  # to 1970; LabVIEW counts from 1904, and gives 0 to a waveform without a start
_PLAIN_STEP = 1.0  # LabVIEW writes it for a waveform that was never given one


class _Runs(NamedTuple):
    """Runs of samples at one rate and without a pause."""

    firsts: Integers  # each one's first sample, from 0
    starts_s: Floats
    steps_s: Floats
    epoch_s: float | None

    def seconds(self, samples: Integers) -> Floats:
        run = np.searchsorted(self.firsts, samples, side="right") - 1
        return self.starts_s[run] + (samples - self.firsts[run]) * self.steps_s[run]


@contextmanager
def _as_refusal() -> Iterator[None]:
    try:
        yield
    except (InvalidInput, OSError):
        raise
    except Exception as error:  # npTDMS has no error class of its own
        raise InvalidInput.at("", f"is a damaged TDMS file: {str(error)[:200] or type(error).__name__}") from None


def _channels(file: IO[bytes]) -> tuple[NotingFile, dict[Column, Any]]:
    file.seek(0)
    if file.read(4) == SIGNATURES[1]:
        raise InvalidInput.at("", "is a TDMS index, which holds no samples. Send the .tdms file")
    file.seek(0)
    with _as_refusal():
        tdms = NotingFile(file, read_metadata_only=True, keep_open=True)
        filled = [c for group in tdms.groups() for c in group.channels() if len(c) and _kind(c) in "iufM"]
    if not filled:
        raise InvalidInput.at("", "is a TDMS file without samples")
    return tdms, {_column(position, channel): channel for position, channel in enumerate(filled)}


def _is_time(column: Column, channel: Any) -> bool:
    return _kind(channel) == "M" or channels.is_time(column)


def gauges_in_tdms(file: IO[bytes]) -> list[Column]:
    _, found = _channels(file)
    return [column for column, channel in found.items() if not _is_time(column, channel)]


def open_tdms(file: IO[bytes], options: RecordOptions) -> Source:
    tdms, found = _channels(file)
    columns = list(found)
    times = [column for column, channel in found.items() if _is_time(column, channel)]
    if options.time_column is not None:
        times = [column_named(columns, options.time_column, "/time_column")]
    by_path = {channel.path: column for column, channel in found.items()}
    gauge = by_path.get(options.column) or channels.gauge_of(columns, [c for c in columns if c not in times], options)
    channel = found[gauge]
    if _kind(channel) == "M":
        raise InvalidInput.at("/column", f"'{gauge.title}' holds times")
    times = [c for c in times if c != gauge and (options.time_column or found[c].group_name == channel.group_name)]
    times = [c for c in times if len(found[c]) == len(channel)]
    if options.time_column is not None and not times:
        raise InvalidInput.at(
            "/time_column", f"must be another channel with {len(channel):,} samples, as the gauge has"
        )

    warnings = [notice("record_cut_short", _CUT_SHORT)] if tdms.file_status.incomplete_final_segment else []
    with _as_refusal():
        stretches = list(tdms.stretches(channel))
        values = values_of(file, channel, stretches)
        if options.sample_rate_hz:
            return Source(
                gauge, None, _pieces(values, None), warnings, epoch_s=lambda: _stamp_s(stretches[0].properties)
            )
        if times:
            time = found[times[0]]
            if unit_s := 1.0 if _kind(time) == "M" else channels.seconds_per_unit(times[0], options):
                seconds = values_of(file, time, tdms.stretches(time))
                pieces = _pieces(values, lambda _: next(seconds) * unit_s)
                return Source(gauge, times[0], pieces, warnings)
            warnings.append(channels.time_unread(times[0]))
        return _as_waveform(gauge, values, _runs(stretches, channel, options), warnings)


def _as_waveform(gauge: Column, values: Iterator[Floats], runs: _Runs | None, warnings: list[Json]) -> Source:
    if runs is None:
        return Source(gauge, None, _pieces(values, None), warnings)
    step_s = float(runs.steps_s.max())
    if runs.firsts.size == 1:
        return Source(gauge, None, _pieces(values, None), warnings, step_s, lambda: runs.epoch_s)
    if (changed := np.flatnonzero(runs.steps_s != runs.steps_s[0])).size:
        warnings.append(channels.rate_changes(int(runs.firsts[changed[0]]) + 1))
    return Source(gauge, gauge, _pieces(values, runs.seconds), warnings, step_s, lambda: runs.epoch_s)


def _kind(channel: Any) -> str:
    """As NumPy names the kinds of data, whatever the channel's scale."""
    return "f" if channel.scaler_data_types else str(channel._raw_data_dtype().kind)


def _column(position: int, channel: Any) -> Column:
    unit = str(channel.properties.get("unit_string") or channel.properties.get("NI_UnitDescription") or "")
    column = Column.titled(position, channel.name[:500], unit[:100])
    return column._replace(title=f"{channel.group_name[:500]}/{channel.name[:500]}")


def _stamp_s(properties: Properties) -> float | None:
    start, offset = properties.get("wf_start_time"), properties.get("wf_start_offset")
    if not hasattr(start, "second_fractions") and not isinstance(offset, float):
        return None
    seconds = getattr(start, "seconds", 0) + getattr(start, "second_fractions", 0) / 2**64 - _FROM_1904_S
    return float(seconds + (offset if isinstance(offset, float) and abs(offset) < 1e10 else 0))


def _runs(stretches: list[Stretch], channel: Any, options: RecordOptions) -> _Runs | None:
    """None if the file gives no rate."""
    unit = str(channel.properties.get("wf_xunit_string") or "s")
    unit_s = channels.seconds_per_unit(Column(0, f"time ({unit})", "time", unit), options)
    clock, count = SegmentClock(channel.name[:500]), 0
    firsts: list[int] = []
    starts_s: list[float] = []
    steps_s: list[float] = []
    follows_s, has_rate = 0.0, options.time_unit is not None
    for stretch in stretches:
        step = stretch.properties.get("wf_increment")
        if not unit_s or not isinstance(step, float) or not 0 < step < 1e6:
            return None
        if step != _PLAIN_STEP:
            has_rate = True
        step_s = step * unit_s
        start_s = clock.start_of(count + 1, _stamp_s(stretch.properties), step_s)
        if not firsts or step_s != steps_s[-1] or start_s != follows_s:
            firsts.append(count)
            starts_s.append(start_s)
            steps_s.append(step_s)
        count += stretch.samples
        clock.reached(last_s := starts_s[-1] + (count - 1 - firsts[-1]) * step_s)
        follows_s = last_s + step_s
    if not has_rate:
        return None
    epoch_s = clock.epoch_s if clock.epoch_s and clock.epoch_s > 0 else None
    return _Runs(np.array(firsts), np.array(starts_s), np.array(steps_s), epoch_s)


def _pieces(values: Iterator[Floats], seconds_of: Callable[[Integers], Floats] | None) -> Iterator[Piece]:
    count = 0
    with _as_refusal():
        for own in values:
            rows = np.arange(count + 1, count + 1 + own.size)
            yield Piece(rows, own, None if seconds_of is None else seconds_of(rows - 1))
            count += own.size
