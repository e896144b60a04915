"""A chart as data: drawn in the browser, and set out as a table for those who cannot see it."""

import math
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple

from app.definitions.results import Json
from app.web import digits

_MOST_ROWS, _MOST_POINTS = 60, 3000
_Points = Sequence[tuple[Any, ...]]


class Axis(NamedTuple):
    title: str  # with its unit
    text: Callable[[Any], str] = digits.significant
    scale: Literal["linear", "logarithmic", "category", "year", "count"] = "linear"
    least: float | None = None
    most: float | None = None
    heading: str | None = None  # in a table, where `text` brings its own unit


class Series(NamedTuple):
    label: str
    look: str  # its colour, with a dash, a shape or a hatching: see LOOKS in static/charts.js
    points: Sequence[tuple[Any, ...]]  # x and y; on a map also a name and a URL. A y of None is a gap.
    guide: bool = False  # a line to read the others against


class Chart(NamedTuple):
    title: str
    x: Axis
    y: Axis
    series: Sequence[Series]
    note: str = ""
    kind: Literal["line", "bars", "stack", "map"] = "line"

    def drawing(self) -> Json:
        def axis(own: Axis) -> Json:
            return {"title": own.title, "scale": own.scale, "least": own.least, "most": own.most}

        def points(own: Series) -> list[list[Any]]:
            kept = _thinned([own.points], _MOST_POINTS)[0] if self.kind == "line" else own.points
            return [[_plain(x), _plain(y), f"{self.x.text(x)}: {self.y.text(y)}", *more] for x, y, *more in kept]

        series = [own._asdict() | {"points": points(own)} for own in self.series]
        return {"kind": self.kind, "x": axis(self.x), "y": axis(self.y), "series": series}

    def table(self) -> tuple[list[str], list[list[str]], bool]:
        """Its headings, its rows, and whether any were left out."""
        shown = [own for own in self.series if not own.guide]
        thinned, x_heading = any(len(own.points) > _MOST_ROWS for own in shown), self.x.heading or self.x.title
        if len({tuple(point[0] for point in own.points) for own in shown}) == 1:
            kept = _thinned([own.points for own in shown], _MOST_ROWS)
            rows = [[self.x.text(row[0][0]), *(self.y.text(p[1]) for p in row)] for row in zip(*kept, strict=True)]
            return [x_heading, *(f"{own.label}: {self.y.title}" for own in shown)], rows, thinned
        pairs = [(own, _thinned([own.points], _MOST_ROWS)[0]) for own in shown]
        rows = [[own.label, self.x.text(p[0]), self.y.text(p[1])] for own, points in pairs for p in points]
        return ["Line", x_heading, self.y.title], rows, thinned


class Missing(NamedTuple):
    """In a chart's place, with the reason why there is none."""

    title: str
    note: str
    kind: Literal["missing"] = "missing"


def level(label: str, y: float, xs: Sequence[float]) -> Series:
    return Series(label, "target", [(min(xs), y), (max(xs), y)], guide=True)


def _plain(value: Any) -> Any:
    return (float(f"{value:.7g}") if math.isfinite(value) else None) if isinstance(value, float) else value


def _thinned(lines: Sequence[_Points], most: int) -> Sequence[_Points]:
    """Of long lines over the same x: each one's highest and lowest point in each short stretch, so no peak is lost."""
    length = len(lines[0])
    if length <= most:
        return lines
    step, kept = math.ceil(2 * len(lines) * length / (most - 2)), {0, length - 1}
    for points in lines:
        for start in range(0, length, step):
            known = [(points[n][1], n) for n in range(start, min(start + step, length)) if points[n][1] is not None]
            kept |= {min(known)[1], max(known)[1]} if known else {start}
    return [[points[n] for n in sorted(kept)] for points in lines]
