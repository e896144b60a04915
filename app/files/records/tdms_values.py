"""A TDMS channel's values, in pieces of one size.

npTDMS reads a whole chunk at once, or a whole segment if it is interleaved, and either may be the whole file. So the
long ones, and for speed the single ones, are read here, from the places that npTDMS has found. That takes its inner
names, hence its pinned version.
"""

from collections.abc import Iterable, Iterator
from typing import IO, Any

import numpy as np
from nptdms.base_segment import RawChannelDataChunk

from app.definitions.errors import InvalidInput
from app.fatigue.compiled import Floats
from app.files.records.tdms_segments import Stretch, scales_in, scaling_of

_PIECE = 2**16
_READ_BYTES = 2**22
_MAX_DAQMX_CHUNK_BYTES = 2**26
_BIG_ENDIAN = 1 << 6


def values_of(file: IO[bytes], channel: Any, stretches: Iterable[Stretch]) -> Iterator[Floats]:
    """Scaled as the file says; timestamps in seconds."""
    held: list[Floats] = []
    size, properties, scales, scaling = 0, None, None, None
    for stretch in stretches:
        if stretch.properties is not properties and (own := scales_in(properties := stretch.properties)) != scales:
            scales, scaling = own, scaling_of(channel, own)
        for raw in _raw(file, stretch.segment, channel.path):
            if scaling is None and raw.scaler_data:
                raise InvalidInput.in_cell(None, channel.name[:500], "holds raw DAQmx values without their scale")
            values = raw.data if scaling is None else scaling.scale(raw)
            if hasattr(values, "as_datetime64"):
                values = values.as_datetime64("us").astype(np.int64) / 1e6
            held.append(np.asarray(values, float))
            size += values.size
            if size >= _PIECE:
                joined, whole = np.concatenate(held), size - size % _PIECE
                yield from joined[:whole].reshape(-1, _PIECE)
                held, size = [joined[whole:]], size - whole
    if size:
        yield np.concatenate(held)


def _raw(file: IO[bytes], segment: Any, path: str) -> Iterator[Any]:
    own = segment.get_segment_object(path)
    if own is None or not own.has_data or not own.number_values or not segment.num_chunks:
        return
    chunk_bytes = segment._get_chunk_size()
    if segment._have_daqmx_objects() or (segment.num_chunks > 1 and chunk_bytes * segment.num_chunks <= _READ_BYTES):
        if chunk_bytes > _MAX_DAQMX_CHUNK_BYTES:
            raise InvalidInput.at("", f"a chunk of raw DAQmx data is limited to {_MAX_DAQMX_CHUNK_BYTES // 2**20} MiB")
        yield from filter(len, segment.read_raw_data_for_channel(file, path))
        return
    objects = segment._get_data_objects()
    earlier, width = objects[: [o.path for o in objects].index(path)], own.data_type.size
    order = ">" if segment.toc_mask & _BIG_ENDIAN else "<"
    for chunk in range(segment.num_chunks):
        cut = segment.final_chunk_lengths_override if chunk == segment.num_chunks - 1 else None
        count = own.number_values if cut is None else cut.get(path, 0)
        start, stride, offset = segment.data_position + chunk * chunk_bytes, width, 0
        if segment._have_interleaved_data():
            stride, offset = sum(o.data_type.size for o in objects), sum(o.data_type.size for o in earlier)
        elif count:
            start += sum(o.data_size if cut is None else cut.get(o.path, 0) * o.data_type.size for o in earlier)
        for first in range(0, count, step := max(_READ_BYTES // stride, 1)):
            file.seek(start + first * stride)
            rows = np.frombuffer(file.read(min(step, count - first) * stride), np.uint8).reshape(-1, stride)
            yield RawChannelDataChunk.channel_data(
                own.data_type.from_bytes(rows[:, offset : offset + width].ravel(), order)
            )
