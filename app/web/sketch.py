"""A member over its influence line, as the lines and words of a small drawing."""

from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Literal, NamedTuple, assert_never

from app.assessment.loading.influence import Influence
from app.definitions.influence import BeamLine, CrossGirderLine, InfluenceLine, TrussLine
from app.web import digits

Point = tuple[float, float]  # in the drawing, whose y runs down
Look = Literal["member", "faint", "chosen", "support", "area", "line", "axis"]
_Place = Callable[[float], float]  # from a position in m to the drawing's x

WIDTH, HEIGHT = 400, 250
_MARGIN, _DECK, _TRUSS_TOP, _SUPPORT = 24, 70, 22, 9
_PLOT_TOP, _PLOT_BOTTOM = 125, 212


class Stroke(NamedTuple):
    look: Look
    points: Sequence[Point]


class Word(NamedTuple):
    at: Point
    text: str


class Sketch(NamedTuple):
    strokes: list[Stroke]
    marks: list[Point]  # where the detail is
    words: list[Word]
    caption: str


def _placing(first_m: float, last_m: float) -> _Place:
    return lambda position_m: round(_MARGIN + (WIDTH - 2 * _MARGIN) * (position_m - first_m) / (last_m - first_m), 1)


def _supports(xs: Sequence[float]) -> list[Stroke]:
    foot = _DECK + _SUPPORT
    return [Stroke("support", [(x, _DECK), (x - _SUPPORT / 1.5, foot), (x + _SUPPORT / 1.5, foot)]) for x in xs]


def _beam(spans_m: Sequence[float], at_m: float) -> Sketch:
    supports_m = [0.0, *accumulate(spans_m)]
    x = _placing(0, supports_m[-1])
    strokes = [Stroke("member", [(x(0), _DECK), (x(supports_m[-1]), _DECK)]), *_supports([*map(x, supports_m)])]
    middles = [x(end - span / 2) for end, span in zip(supports_m[1:], spans_m, strict=True)]
    words = [Word((middle, _DECK + 24), f"{span:g} m") for middle, span in zip(middles, spans_m, strict=True)]
    return Sketch(strokes, [(x(at_m), _DECK)], words, "The dot is the detail.")


def _cross_girder(line: CrossGirderLine) -> Sketch:
    girder, x = _beam([line.span_m], line.at_m), _placing(0, line.span_m)
    for position in map(x, line.stringer_positions_m):
        flanges = [[(position - 7, y), (position + 7, y)] for y in (_DECK - 26, _DECK - 4)]
        web = [(position, _DECK - 26), (position, _DECK - 4)]
        girder.strokes.extend(Stroke("faint", points) for points in (*flanges, web))
    return girder._replace(
        caption="Above, the cross girder with its stringers, seen along the track. The dot is the detail."
    )


def truss_members(line: TrussLine) -> dict[tuple[str, int], tuple[Point, Point]]:
    """Each member's ends by its kind and number: in panels from the left, and 0 at the bottom or 1 at the top."""
    n = line.panels
    members: dict[tuple[str, int], tuple[Point, Point]] = {
        ("bottom_chord", k): ((k - 1, 0), (k, 0)) for k in range(1, n + 1)
    }
    if line.form == "pratt":
        members |= {("top_chord", k): ((k - 1, 1), (k, 1)) for k in range(2, n)}
        members |= {("vertical", k): ((k, 0), (k, 1)) for k in range(1, n)}
        for k in range(1, n + 1):
            falls = k == n or 1 < k <= n / 2
            members["diagonal", k] = ((k - 1, 1), (k, 0)) if falls else ((k - 1, 0), (k, 1))
    elif line.form == "warren":
        members |= {("top_chord", k): ((k - 0.5, 1), (k + 0.5, 1)) for k in range(1, n)}
        for k in range(1, n + 1):
            members["diagonal", 2 * k - 1] = (k - 1, 0), (k - 0.5, 1)
            members["diagonal", 2 * k] = (k - 0.5, 1), (k, 0)
    else:
        assert_never(line.form)
    return members


def _truss(line: TrussLine) -> Sketch:
    x, members = _placing(0, line.panels), truss_members(line)

    def stroke(look: Look, ends: tuple[Point, Point]) -> Stroke:
        return Stroke(look, [(x(along), _TRUSS_TOP if up else _DECK) for along, up in ends])

    strokes = [*(stroke("faint", ends) for ends in members.values()), *_supports([x(0), x(line.panels)])]
    strokes.append(stroke("chosen", members[line.member, line.number]))
    size = Word((WIDTH / 2, _DECK + 24), f"{line.span_m:g} m long, {line.height_m:g} m high")
    return Sketch(strokes, [], [size], "The heavy member is the one that you entered.")


def _member(line: InfluenceLine | str) -> Sketch:
    if isinstance(line, BeamLine):
        return _beam(line.spans_m, line.at_m)
    if isinstance(line, CrossGirderLine):
        return _cross_girder(line)
    if isinstance(line, TrussLine):
        return _truss(line)
    return Sketch([], [], [], "")


def sketch_of(line: InfluenceLine | str, influence: Influence, *, has_size: bool) -> Sketch:
    """Without the member's size, only the line's shape is known."""
    member = _member(line)
    positions, values = influence.line.points()
    positions_m, stresses = positions.tolist(), (values * influence.mpa_per_unit).tolist()
    first_m, last_m = positions_m[0], positions_m[-1]
    if isinstance(line, BeamLine | TrussLine):  # under the member, though the line may be zero near an end
        first_m, last_m = 0.0, sum(line.spans_m) if isinstance(line, BeamLine) else line.span_m
    x, top = _placing(first_m, last_m), _PLOT_TOP if member.strokes else _TRUSS_TOP + 10
    most, least = max(0.0, *stresses), min(0.0, *stresses)

    def y(stress: float) -> float:
        return round(top + (_PLOT_BOTTOM - top) * (most - stress) / (most - least), 1)

    curve = [(x(position), y(stress)) for position, stress in zip(positions_m, stresses, strict=True)]
    curve = [(curve[0][0], y(0)), *curve, (curve[-1][0], y(0))]
    strokes = [Stroke("area", curve), Stroke("axis", [(x(first_m), y(0)), (x(last_m), y(0))]), Stroke("line", curve)]
    words = [Word((x(end_m), HEIGHT - 6), f"{end_m:g} m") for end_m in (first_m, last_m)]
    for peak, offset in ((most, -6), (least, 14)):
        if has_size and abs(peak) > (most - least) / 1000:
            words.append(Word((x(positions_m[stresses.index(peak)]), y(peak) + offset), digits.significant(peak)))
    caption = "The line is the stress under an axle, by where it stands on the track. Tension is up"
    caption += ", in MPa for each kN." if has_size else ". Its scale follows from the member's size."
    return Sketch(member.strokes + strokes, member.marks, member.words + words, f"{member.caption} {caption}".strip())
