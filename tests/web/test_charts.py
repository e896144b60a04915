import random

from app.definitions.options import today
from app.web import digits
from app.web.charts import reliability
from app.web.charts.chart import Axis, Chart, Series
from tests.harness import bridge, detail


def test_no_low_beta_runs_off_its_chart_and_most_of_each_line_is_on_it():
    for betas in ([5, 4, 3, 1, -4, -9], [-4, -5, -6], [40, 12, 5, 4, 3], [30, 14, 13, 12, 9.9]):
        result = {
            "verdict": "holds",
            "target_beta": 3.7,
            "timeline": [{"year": 2000 + n, "beta": b} for n, b in enumerate(betas)],
        }
        chart = reliability.beta_compared(result, result)
        cut = [beta for beta in betas if chart.y.most is not None and beta > chart.y.most]
        assert (chart.y.least, 2 * len(cut) < len(betas), "only in the table" in chart.note) == (None, True, bool(cut))


def test_a_thinned_table_keeps_each_lines_peak_and_trough():
    generator = random.Random(1)
    for length, shifts in ((61, [0]), (5000, [0]), (700, [0, 0]), (700, [0, 0.5])):
        lines = [[(n + shift, generator.gauss(0, 1) if n % 97 else None) for n in range(length)] for shift in shifts]
        _, rows, thinned = Chart("", Axis("x"), Axis("y", repr), [Series("", "main", line) for line in lines]).table()
        assert (thinned, len(rows) <= 62 * len(lines)) == (True, True)
        for line in lines:
            values = [y for _, y in line if y is not None]
            assert {repr(min(values)), repr(max(values))} <= {cell for row in rows for cell in row}


def test_a_short_interval_is_in_days_and_a_new_detail_is_told_of_in_sentences(api, reader):
    short = {"rule": "fixed", "interval_years": 64 / 365.25}
    replaced = [{"date": str(today()), "finding": "replaced"}]
    api.load(bridge("b", {"short": detail(40, inspection=short), "new": detail(inspections=replaced)}))
    page = reader.open("/bridges/b/details/short")
    for title in ("Detection against interval", "β against interval"):
        assert [row[1] for row in page.rows(title) if row[0] == "The plan"] == ["64 days"]
    assert [digits.interval(days) for days in (0.5, 1.9, 2)] == ["< 1 day", "1 day", "2 days"]
    text = reader.open("/bridges/b/details/new").text
    assert "β today is not finite, as there is no damage" in text
    assert "It has carried no cycle since it was new" in text
    assert ("unknown MPa" in text, "when the detail was renewed" in text) == (False, True)
