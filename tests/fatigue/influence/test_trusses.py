"""Trusses against the equilibrium of their joints, solved as one linear system."""

import numpy as np
import pytest

from app.fatigue.influence.trusses import Truss


def framework(form, span, n, height):
    joints = {f"L{i}": (span * i / n, 0) for i in range(n + 1)}
    bars = {("bottom_chord", i): (f"L{i - 1}", f"L{i}") for i in range(1, n + 1)}
    if form == "warren":
        joints |= {f"U{i}": (span * (i - 0.5) / n, height) for i in range(1, n + 1)}
        bars |= {("top_chord", i): (f"U{i}", f"U{i + 1}") for i in range(1, n)}
        bars |= {("diagonal", k): (f"L{k // 2}", f"U{(k + 1) // 2}") for k in range(1, 2 * n + 1)}
        return joints, bars
    joints |= {f"U{i}": (span * i / n, height) for i in range(1, n)}
    bars |= {("top_chord", i): (f"U{i - 1}", f"U{i}") for i in range(2, n)}
    bars |= {("vertical", i): (f"L{i}", f"U{i}") for i in range(1, n)}
    bars |= {("diagonal", 1): ("L0", "U1"), ("diagonal", n): (f"U{n - 1}", f"L{n}")}
    for i in range(2, n):
        bars["diagonal", i] = (f"U{i - 1}", f"L{i}") if 2 * i <= n else (f"L{i - 1}", f"U{i}")
    return joints, bars


def by_joints(form, span, n, height):
    joints, bars = framework(form, span, n, height)
    row = {name: 2 * index for index, name in enumerate(joints)}
    matrix = np.zeros((2 * len(joints), len(bars) + 3))
    for column, (one, other) in enumerate(bars.values()):
        along = np.subtract(joints[other], joints[one])
        matrix[row[one] : row[one] + 2, column] = along / np.hypot(*along)
        matrix[row[other] : row[other] + 2, column] = -along / np.hypot(*along)
    matrix[0, -3] = matrix[1, -2] = matrix[row[f"L{n}"] + 1, -1] = 1
    loads = np.eye(len(matrix))[:, [row[f"L{i}"] + 1 for i in range(n + 1)]]
    return dict(zip(bars, np.linalg.solve(matrix, loads), strict=False))


@pytest.mark.parametrize("form", ["pratt", "warren"])
@pytest.mark.parametrize("panels", [2, 3, 4, 5, 8, 11])
def test_every_members_line_agrees_with_the_equilibrium_of_joints(form, panels):
    span, height = np.random.default_rng(panels).uniform((15, 2), (90, 12))
    for (member, number), forces in by_joints(form, span, panels, height).items():
        line, scale = Truss(form, span, panels, height).line(member, number)
        at_joints = scale * np.interp(np.linspace(0, span, panels + 1), *line.points())
        assert at_joints == pytest.approx(forces, abs=1e-6), (member, number)


def test_trusses_that_differ_in_height_share_their_line():
    lines = {Truss("pratt", 40, 8, height).line("diagonal", 3).line for height in (4, 5.3, 6.1, 7.77)}
    assert len(lines) == 1
