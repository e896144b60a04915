import pytest

from app.web import digits
from app.web.charts.chart import Axis, Chart, Series


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (digits.index(3.6999), "3.69"),
        (digits.index(3.7), "3.70"),
        (digits.index(-0.001), "−0.01"),
        (digits.index(None, "not_converged"), "unknown"),
        (digits.index(None, "no_damage"), "no damage"),
        (digits.years(9.99), "9.9"),
        (digits.years(24.9), "24"),
        (digits.years(1299), "1,200"),
        (digits.years(0.04), "< 0.1"),
        (digits.years(None, "unknown"), "unknown"),
        (digits.years(None, "beyond_limit"), "> 10,000"),
        (digits.interval(364.9), "364 days"),
        (digits.interval(6 * 365.25), "6.0 years"),
        (digits.percent(0.9996), "> 99 %"),
        (digits.significant(0.0001078, 2), "1.1 × 10⁻⁴"),
        (digits.significant(123456), "123,000"),
        (digits.load_scale(0.999), "99 %"),
    ],
)
def test_a_figure_never_reads_as_better_than_it_is(text, expected):
    assert text == expected


def test_a_long_line_is_drawn_with_fewer_points_and_keeps_its_peaks():
    points = [(float(n), {4321: 9.0, 77_777: -9.0}.get(n, n % 3 / 3)) for n in range(100_000)]
    drawn = Chart("", Axis("x"), Axis("y"), [Series("", "main", points)]).drawing()["series"][0]["points"]
    assert len(drawn) < 4000
    assert {(4321, 9), (77_777, -9)} <= {(x, y) for x, y, _ in drawn}
