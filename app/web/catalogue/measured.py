"""A record or an axle log, set out for reading: before it is stored, and after."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from app.assessment.loading.measured import about_days
from app.assessment.loading.residue import with_caution
from app.assessment.loading.series import figures_of
from app.definitions.axle_logs import AxleLog
from app.definitions.records import SECONDS_PER_DAY, Record
from app.definitions.references import SERIES
from app.definitions.results import Json
from app.web.catalogue.figures import Fact, Table, named
from app.web.charts import records as charts
from app.web.charts.chart import Chart, Missing
from app.web.declared.records import AxleLogForm, RecordForm
from app.web.digits import UNKNOWN, count, exact, significant
from app.web.forms import PageForm
from app.web.uploads import in_words_of

_RESIDUES = {"half_cycles": "Counted as halves", "repeated": "Closed, as if it repeated"}
_UNITS = {"mpa": "Stress, in MPa", "microstrain": "Strain, in µm/m"}
_SPANS = (("days", SECONDS_PER_DAY), ("hours", 3600), ("minutes", 60))


class Shown(NamedTuple):
    key_figures: Sequence[tuple[str, str, str]]  # a label, a value, and its unit
    warnings: list[Json]
    charts: Sequence[Chart | Missing]
    facts: Sequence[Fact]
    tables: Sequence[Table] = ()


def duration(seconds: float | None) -> str:
    if not seconds:
        return UNKNOWN
    unit, length_s = next((span for span in _SPANS if seconds >= 2 * span[1]), ("s", 1))
    return f"{significant(seconds / length_s)} {unit}"


def cycles(number: float) -> str:
    return f"{number:,.1f}".removesuffix(".0")


def when(moment: datetime | str | None) -> str | None:
    return None if moment is None else str(moment)[:19].replace("T", " ")


def _worded(form: PageForm, warnings: Sequence[Json]) -> list[Json]:
    return [each | {"message": in_words_of(form, each["message"])} for each in warnings]


def _mpa(value: float | None) -> str | None:
    return f"{exact(value)} MPa" if value else None


def record_warnings(record: Record) -> list[Json]:
    """Also those that a result would add."""
    warnings = [each.model_dump() for each in with_caution(record).warnings]
    if record.duration_s or record.passages:
        warnings += about_days(record, trains_per_day=None)
    return _worded(RecordForm(), warnings)


def of_record(record: Record) -> Shown:
    own = figures_of(record)
    per_day = own["days"] and own["cycles"] / own["days"]
    gaps = [[count(each.row), significant(each.seconds)] for each in record.gaps or ()]
    dropouts = [[count(each.row), count(each.samples or 0)] for each in record.dropouts or ()]
    left_out = f"{exact(record.range_limit_mpa or 0)} MPa: {cycles(record.cycles_left_out or 0)} cycles"
    return Shown(
        [
            ("Largest range", significant(own["max_range_mpa"], 4), "MPa"),
            ("Cycles", cycles(own["cycles"]), f"{significant(per_day)} a day" if per_day else ""),
            ("Duration", duration(record.duration_s), "" if record.duration_s else "so a detail needs its trains"),
            ("Trains", count(record.passages) if record.passages else UNKNOWN, ""),
            ("Σ n·S³", significant(own["cubed_sum"], 5), "MPa³"),
        ],
        record_warnings(record),
        [charts.spectrum(record), charts.damage_by_range(record), *charts.outline(record)],
        [
            ("Series", named(SERIES, record.series) if record.series else None),
            ("Gauge", ", ".join(filter(None, (record.sensor, record.column))) or None),
            ("Read as", _UNITS.get(record.unit or "")),
            ("Factor to that unit", None if record.scale is None else exact(record.scale)),
            ("Young's modulus", _mpa(record.modulus_mpa)),
            ("Samples", count(record.samples) if record.samples else None),
            ("Sample rate", f"{exact(record.sample_rate_hz)} Hz" if record.sample_rate_hz else None),
            ("First sample", when(record.started_at)),
            ("Last sample", when(record.ended_at)),
            ("Ranges left out below", _mpa(record.gate_mpa)),
            ("Ranges left out above", left_out if record.range_limit_mpa else None),
            ("Cycles that never close", _RESIDUES.get(record.residue or "")),
            ("Source", record.source),
        ],
        [
            Table("Gaps in time", [">Before row", ">Length (s)"], gaps),
            Table("Lost samples", [">From row", ">Samples"], dropouts),
        ],
    )


def of_log(log: AxleLog) -> Shown:
    heaviest = [[each.train_id, count(each.row), significant(each.axle_load_kn, 4)] for each in log.heaviest_axles]
    classes = [[exact(each.from_kn), exact(each.to_kn), count(each.axles)] for each in log.axle_load_histogram]
    left_out = [[each.train_id, count(each.row), each.column, each.reason] for each in log.left_out]
    gaps = [[count(each.row), significant(each.days)] for each in log.gaps]
    return Shown(
        [
            ("Trains", count(log.trains), f"{significant(log.trains_per_day)} a day"),
            ("Duration", significant(log.days), "days"),
            ("Tonnage", significant(log.million_tonnes_per_year), "million tonnes a year"),
            ("Heaviest axle", significant(log.max_axle_load_kn, 4), "kN"),
        ],
        _worded(AxleLogForm(), [each.model_dump() for each in log.warnings]),
        [charts.axle_loads(log)],
        [
            ("Axles", count(log.axles)),
            ("First train", when(log.started_at)),
            ("Last train", when(log.ended_at)),
            ("Trains left out", count(log.trains_left_out)),
            ("Condensed to", f"{count(log.trains_kept)} different trains" if log.condensed else None),
            ("Source", log.source),
        ],
        [
            Table("The heaviest axles", ["Train", ">Row", ">Load (kN)"], heaviest),
            Table("Axles by class of load", [">From (kN)", ">To (kN)", ">Axles"], classes),
            Table("Trains left out", ["Train", ">Row", "Column", "What is impossible"], left_out),
            Table("Gaps of over a day", [">Before row", ">Length (days)"], gaps),
        ],
    )
