"""What a TDMS channel's properties were when each of its segments was written.

Any segment may set a property anew, such as the rate, the start or a scale, and npTDMS keeps only the last value. So
they are noted here while it reads them. That takes its inner names, hence its pinned version.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from nptdms import TdmsFile, scaling
from nptdms.reader import _number_of_segment_values

from app.definitions.errors import InvalidInput
from app.files.tables.cells import quoted

_SCALES, _UNIT = ("NI_Scal", "NI_Number_Of_Scales"), "unit_string"
_NOTED = (*_SCALES, _UNIT, "wf_increment", "wf_start_time", "wf_start_offset")
_MAX_SCALES = 100
_WAY_OUT = "Have LabVIEW or DIAdem write the scaled values, as TDMS or CSV"
Properties = Mapping[str, Any]


class Stretch(NamedTuple):
    """A segment that holds samples of the channel."""

    segment: Any
    samples: int
    properties: Properties


class NotingFile(TdmsFile):  # type: ignore[misc]
    def _read_file(self, reader: Any, *arguments: Any, **named: Any) -> None:
        # By the channel's path: the segment's number, the property, and its new value.
        self.changes: defaultdict[str, list[tuple[int, str, Any]]] = defaultdict(list)
        update = reader._update_object_properties

        def noting(properties: Mapping[str, list[tuple[str, Any]]] | None, *more: Any) -> None:
            for path, pairs in (properties or {}).items():
                known = reader.object_metadata[path].properties
                self.changes[path] += [
                    (len(reader._segments), name, value)
                    for name, value in pairs
                    if name.startswith(_NOTED) and (name not in known or _plain(known[name]) != _plain(value))
                ]
            update(properties, *more)

        reader._update_object_properties = noting
        super()._read_file(reader, *arguments, **named)

    def stretches(self, channel: Any) -> Iterator[Stretch]:
        """Those with the same properties share one mapping of them."""
        counts = {
            segment.index: count
            for segment in channel._reader._segments
            if (own := segment.get_segment_object(channel.path)) and (count := _number_of_segment_values(own, segment))
        }
        changes, last = self.changes[channel.path], max(counts, default=0)
        properties = {name: value for _, name, value in reversed(changes) if name != "wf_start_offset"}
        # A property that is first set late describes all samples. So does one that is only corrected after the last.
        set_before = Counter(name for index, name, _ in changes if index <= last)
        afterwards = {name: value for index, name, value in changes if index > last and set_before[name] <= 1}
        properties |= afterwards
        waiting = [change for change in reversed(changes) if change[1] not in afterwards]
        unit = None
        for index, samples in counts.items():
            if waiting and waiting[-1][0] <= index:
                properties = dict(properties)
            while waiting and waiting[-1][0] <= index:
                _, name, properties[name] = waiting.pop()
            if unit and (own := str(properties.get(_UNIT, ""))) not in ("", unit):
                message = f"its unit changes from {quoted(unit)} to {quoted(own)}. Split the file there"
                raise InvalidInput.in_cell(None, channel.name[:500], message)
            unit = unit or str(properties.get(_UNIT, ""))
            yield Stretch(channel._reader._segments[index], samples, properties)


def _plain(value: Any) -> Any:
    return (value.seconds, value.second_fractions) if hasattr(value, "second_fractions") else value


def scales_in(properties: Properties) -> dict[str, Any]:
    return {name: value for name, value in properties.items() if name.startswith(_SCALES)}


def scaling_of(channel: Any, own: Properties) -> Any:
    """From the channel, or else its group or the file; None for values that need none.

    npTDMS passes over a scale that it does not know, and would give the raw values as if they were scaled.
    """
    for properties in (own, channel._group_properties, channel._file_properties):
        kinds = [str(value) for name, value in properties.items() if name.endswith("]_Scale_Type")]
        if properties.get("NI_Scaling_Status") == "scaled":
            return None
        try:
            count = scaling._get_number_of_scalings(properties) or 0
            if not count and not kinds:
                continue
            found = scaling._get_channel_scaling(properties) if 0 < count <= _MAX_SCALES else None
            if found is not None:
                found.get_dtype(channel.data_type, channel.scaler_data_types)
                return found
        except (LookupError, TypeError, ValueError, OverflowError, RecursionError):
            pass
        named = f" ({', '.join(map(quoted, kinds[:5]))})" if kinds else ""
        message = f"holds raw values, and its scale{named} is unknown to Spanlife, or incomplete. {_WAY_OUT}"
        raise InvalidInput.in_cell(None, channel.name[:500], message)
    return None
