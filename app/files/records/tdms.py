"""A record in a TDMS file of National Instruments."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import numpy as np
from nptdms import TdmsFile

from app.definitions.errors import InvalidInput
from app.definitions.records import RecordOptions
from app.definitions.results import notice
from app.files.records import channels
from app.files.records.channels import Piece, Source
from app.files.records.tdms_values import values_of
from app.files.tables import Column
from app.files.tables.choosing import column_named

SIGNATURES = (b"TDSm", b"TDSh")
_CUT_SHORT = "The file ends in the middle of its data, as when a logger loses power. What it holds was counted."


@contextmanager
def _as_refusal() -> Iterator[None]:
    try:
        yield
    except (InvalidInput, OSError):
        raise
    except Exception as error:  # npTDMS has no error class of its own
        raise InvalidInput.at("", f"is a damaged TDMS file: {str(error)[:200] or type(error).__name__}") from None


def open_tdms(file: IO[bytes], options: RecordOptions) -> Source:
    file.seek(0)
    if file.read(4) == SIGNATURES[1]:
        raise InvalidInput.at("", "is a TDMS index, which holds no samples. Send the .tdms file")
    file.seek(0)
    with _as_refusal():
        tdms = TdmsFile.open(file)
        filled = [c for group in tdms.groups() for c in group.channels() if len(c) and c.dtype.kind in "iufM"]
    if not filled:
        raise InvalidInput.at("", "is a TDMS file without samples")
    found = {_column(position, channel): channel for position, channel in enumerate(filled)}
    columns = list(found)
    times = [column for column, channel in found.items() if channel.dtype.kind == "M" or channels.is_time(column)]
    if options.time_column is not None:
        times = [column_named(columns, options.time_column, "/time_column")]
    by_path = {channel.path: column for column, channel in found.items()}
    gauge = by_path.get(options.column) or channels.gauge_of(columns, [c for c in columns if c not in times], options)
    channel = found[gauge]
    if channel.dtype.kind == "M":
        raise InvalidInput.at("/column", f"'{gauge.title}' holds times")
    times = [c for c in times if c != gauge and (options.time_column or found[c].group_name == channel.group_name)]
    times = [c for c in times if len(found[c]) == len(channel)]
    if options.time_column is not None and not times:
        raise InvalidInput.at(
            "/time_column", f"must be another channel with {len(channel):,} samples, as the gauge has"
        )

    warnings = [notice("record_cut_short", _CUT_SHORT)] if tdms.file_status.incomplete_final_segment else []
    if times and options.sample_rate_hz is None:
        time = times[0]
        if unit_s := 1.0 if found[time].dtype.kind == "M" else channels.seconds_per_unit(time, options):
            return Source(gauge, time, _pieces(file, channel, found[time], unit_s), warnings)
        warnings.append(channels.time_unread(time))
    return Source(gauge, None, _pieces(file, channel, None, 1.0), warnings, _step_s(channel, options))


def _column(position: int, channel: Any) -> Column:
    unit = str(channel.properties.get("unit_string") or channel.properties.get("NI_UnitDescription") or "")
    column = Column.titled(position, channel.name[:500], unit[:100])
    return column._replace(title=f"{channel.group_name[:500]}/{channel.name[:500]}")


def _step_s(channel: Any, options: RecordOptions) -> float | None:
    step, unit = channel.properties.get("wf_increment"), channel.properties.get("wf_xunit_string") or "s"
    # LabVIEW writes an increment of 1 for a waveform that was never given one.
    if not isinstance(step, float) or not 0 < step < 1e6 or (step == 1 and options.time_unit is None):
        return None
    unit_s = channels.seconds_per_unit(Column(0, f"time ({unit})", "time", str(unit)), options)
    return unit_s and step * unit_s


def _pieces(file: IO[bytes], gauge: Any, time: Any, unit_s: float) -> Iterator[Piece]:
    times, count = None if time is None else values_of(file, time), 0
    with _as_refusal():
        for values in values_of(file, gauge):
            seconds = None if times is None else next(times) * unit_s
            yield Piece(count + 1 + np.arange(values.size), values, seconds)
            count += values.size
