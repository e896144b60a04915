"""Differences between two inputs stay short, and name their place."""

import pytest

from app.assessment.comparisons.differences import differences

A, B, C = ({"n": n} for n in range(3))
LONG = list(range(100))


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        ({"a": 1, "b": None}, {"a": 1.0}, []),
        ({"a/b~": {"c": 1}}, {"a/b~": {"c": 2}}, [("/a~1b~0/c", 1, 2)]),
        ([B, C], [A, B, C], [("/0", None, A)]),
        ([A, B, C], [A, C], [("/1", B, None)]),
        ("a" * 3000, "b" * 4000, [("", {"characters": 3000}, {"characters": 4000})]),
        ([], [A], [("/0", None, A)]),
        ([1, 2], [1, 2, 3], [("", [1, 2], [1, 2, 3])]),
        (LONG, [*LONG[:-1], 7], [("/99", 99, 7)]),
        (
            LONG,
            LONG[:20],
            [("", {"count": 100, "min": 0, "max": 99, "sum": 4950}, {"count": 20, "min": 0, "max": 19, "sum": 190})],
        ),
        ([A] * 30, [B] * 40, [("", {"count": 30}, {"count": 40})]),
        (
            {"kind": "a", "x": 1},
            {"kind": "b", "y": [A] * 30},
            [("", {"kind": "a", "x": 1}, {"kind": "b", "y": {"count": 30}})],
        ),
    ],
)
def test_differences(before, after, expected):
    assert [tuple(change.values()) for change in differences(before, after)] == expected
