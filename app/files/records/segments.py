"""Files that are written in segments, each of which may state when it began."""

from app.definitions.errors import InvalidInput

_JITTER_S = 0.02  # a computer's clock stamps the segments, and may tick only every 16 ms


class SegmentClock:
    """Places each segment on one axis of seconds, which begins with the first."""

    def __init__(self, column: str) -> None:
        self.epoch_s: float | None = None  # the first stamp, if the file has any
        self._column = column
        self._stamp_s: float | None = None
        self._start_s = self._last_s = self._step_s = 0.0  # of the segment before

    def start_of(self, row: int, stamp_s: float | None, step_s: float) -> float:
        """A segment without a stamp of its own follows the one before. A step of 0 is unknown."""
        follows_s = self._last_s + self._step_s
        start_s = follows_s
        if stamp_s is not None and self._stamp_s is None:
            self.epoch_s = stamp_s - follows_s
        elif stamp_s is not None and self._stamp_s is not None and stamp_s != self._stamp_s:
            # From the stamp before, so that the drift between two clocks does not add up to a gap.
            start_s = self._start_s + stamp_s - self._stamp_s
            if self._step_s and abs(start_s - follows_s) <= max(self._step_s / 2, _JITTER_S):
                start_s = follows_s
            elif start_s < self._start_s:
                message = (
                    f"a segment begins {self._start_s - start_s:.6g} s before the one above it. If the clock was "
                    "reset, give sample_rate_hz, and the times are not read"
                )
                raise InvalidInput.in_cell(row, self._column, message)
            elif start_s < follows_s:
                start_s = follows_s  # it was stamped when it was written, and the one before was written late
        if stamp_s is not None and stamp_s != self._stamp_s:
            self._stamp_s, self._start_s = stamp_s, start_s
        self._step_s = step_s
        return start_s

    def reached(self, last_s: float) -> None:
        """The time of the segment's last sample so far."""
        self._last_s = last_s
