"""A chart as data: drawn in the browser, and set out as a table for those who cannot see it."""

import math
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple

from app.definitions.results import Json
from app.web import digits

_MOST_ROWS, _MOST_POINTS = 60, 3000


class Axis(NamedTuple):
    title: str  # with its unit
    text: Callable[[Any], str] = digits.significant
    scale: Literal["linear", "logarithmic", "category", "year", "count"] = "linear"
    least: float | None = None
    most: float | None = None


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
            kept = _extremes(own.points) if self.kind == "line" else own.points
            return [[_plain(x), _plain(y), f"{self.x.text(x)}: {self.y.text(y)}", *more] for x, y, *more in kept]

        series = [own._asdict() | {"points": points(own)} for own in self.series]
        return {"kind": self.kind, "x": axis(self.x), "y": axis(self.y), "series": series}

    def table(self) -> tuple[list[str], list[list[str]], bool]:
        """Its headings, its rows, and whether any were left out."""
        shown = [own for own in self.series if not own.guide]
        kept = [_thinned(own.points) for own in shown]
        thinned = any(len(own.points) > _MOST_ROWS for own in shown)
        if len({tuple(point[0] for point in points) for points in kept}) == 1:
            rows = [[self.x.text(row[0][0]), *(self.y.text(p[1]) for p in row)] for row in zip(*kept, strict=True)]
            return [self.x.title, *(f"{own.label}: {self.y.title}" for own in shown)], rows, thinned
        pairs = zip(shown, kept, strict=True)
        rows = [[own.label, self.x.text(p[0]), self.y.text(p[1])] for own, points in pairs for p in points]
        return ["Line", self.x.title, self.y.title], rows, thinned


class Missing(NamedTuple):
    """In a chart's place, with the reason why there is none."""

    title: str
    note: str
    kind: Literal["missing"] = "missing"


def level(label: str, y: float, xs: Sequence[float]) -> Series:
    return Series(label, "target", [(min(xs), y), (max(xs), y)], guide=True)


def _plain(value: Any) -> Any:
    return (float(f"{value:.7g}") if math.isfinite(value) else None) if isinstance(value, float) else value


def _thinned(points: Sequence[tuple[Any, ...]]) -> Sequence[tuple[Any, ...]]:
    if len(points) <= _MOST_ROWS:
        return points
    return [points[n * (len(points) - 1) // (_MOST_ROWS - 1)] for n in range(_MOST_ROWS)]


def _extremes(points: Sequence[tuple[Any, ...]]) -> Sequence[tuple[Any, ...]]:
    """Of a long line, the highest and the lowest point of each short stretch, so that no peak is lost."""
    if len(points) <= _MOST_POINTS:
        return points
    step, kept = math.ceil(2 * len(points) / _MOST_POINTS), {0, len(points) - 1}
    for start in range(0, len(points), step):
        stretch = range(start, min(start + step, len(points)))
        kept |= {choose(stretch, key=lambda n: points[n][1]) for choose in (min, max)}
    return [points[n] for n in sorted(kept)]
