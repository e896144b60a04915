"""The search for the longest interval, against trying every day."""

import math
import random

import pytest

from app.assessment.inspections.interval_search import whole_days_holding

SHAPES = {
    "straight": lambda days, root: root - days,
    "logarithmic": lambda days, root: math.log(root / days),
    "steep": lambda days, root: 1 - (days / root) ** 6,
    "a step": lambda days, root: 1.0 if days <= root else -1.0,
    "infinite where it holds": lambda days, root: math.inf if days <= root else -1.0,
}


@pytest.mark.parametrize("shape", SHAPES)
def test_the_interval_holds_and_is_within_a_day_of_the_longest(shape):
    generator = random.Random(1)
    for _ in range(200):
        root, tried = generator.uniform(182.625, 365.25), set()

        def margin(days, root=root, tried=tried):
            tried.add(days)
            return SHAPES[shape](days, root)

        days = whole_days_holding(margin, 182.625, 365.25, 1e-3)
        assert math.floor(root) - 1 <= days <= root
        assert len(tried) <= 20
