"""How to read a strain record or an axle log, and how a record serves a detail."""

from sqlalchemy import Connection

from app.definitions.axle_logs import AxleLogOptions
from app.definitions.errors import InvalidInput, parse
from app.definitions.records import RecordOptions
from app.definitions.references import CURVE, SERIES
from app.definitions.results import Json
from app.files.records.gauges import Gauges
from app.store import entries
from app.web.declared.tables import TableForm
from app.web.forms import Check, Choice, Hidden, Number, PageForm, Text

_AS_THE_HEADER = "As the header says"
_TIME_UNITS = {"s": "Seconds", "ms": "Milliseconds", "us": "Microseconds", "min": "Minutes", "h": "Hours", "d": "Days"}


def series_options(connection: Connection) -> list[tuple[str, str]]:
    return [(id_, id_) for id_ in sorted(entries.own_ids(connection, SERIES))]


class ReadingForm(TableForm):
    id = Text("Id", required=True, hint="Your own. Details and traffic name it by this.")
    replace = Check("Replace the one that has this id", hint="The results of its users turn stale.", wide=True)
    name = Text("Name")
    source = Text("Source", hint="Where, when and by whom it was measured.")

    def given(self) -> Json:
        return {name: value for name, value in self.document().items() if name not in ("id", "replace")}


class RecordForm(ReadingForm):
    column = Choice("Gauge", {}, blank="Choose")
    sensor = Text("Gauge's name in its rows")
    unit = Choice("Unit", {"mpa": "Stress, in MPa", "microstrain": "Strain, in µm/m"}, blank="Choose")
    modulus_mpa = Number(
        "Young's modulus",
        "MPa",
        default=210_000,
        hint="For a strain. Steel has about 210000.",
        when=("unit", "", "microstrain"),
    )
    series = Text("Series", hint="A new or stored one, which sums the records of this gauge.")
    passages = Number("Trains in the record", whole=True, blank="Not known")
    duration_s = Number("Traffic that it stands for", "s", blank="As its times show", hint="For a logger that sleeps.")
    sample_rate_hz = Number("Sample rate", "Hz", blank="As its times show")
    time_column = Text("Column of times", blank="Detect")
    time_unit = Choice("Unit of times", _TIME_UNITS, blank=_AS_THE_HEADER)
    started_at = Text("First sample at", blank="As the file says", hint="Such as 2026-03-02 06:00.")
    scale = Number("Factor to the unit", blank="1", hint="1e6 from plain strain, or a gauge's calibration.")
    gate_mpa = Number("Leave out ranges below", "MPa", blank="0", hint="Noise.")
    max_range_mpa = Number("Leave out ranges above", "MPa", blank="None", hint="Spikes.")
    missing_value = Number("Mark of a lost sample", hint="Such as -9999.")
    residue = Choice(
        "Cycles that never close",
        {"half_cycles": "Count as halves", "repeated": "Close, as if it repeated"},
        blank="Closed if the trains are known",
    )

    def offer_gauges(self, found: Gauges) -> None:
        column, unit, sensor = self.choice("column"), self.choice("unit"), self["sensor"]
        column.options = {gauge.column: gauge.title for gauge in found.gauges}
        if len(found.gauges) == 1:
            column.blank = None
        if any(gauge.unit for gauge in found.gauges):
            unit.blank = _AS_THE_HEADER
        if found.sensors:
            sensor.description = f"Its first rows name {', '.join(found.sensors[:20])}."

    def options(self, found: Gauges) -> RecordOptions:
        """A unit that is left blank is the one that the gauge's header states. It is never guessed."""
        given = self.given()
        chosen = [gauge for gauge in found.gauges if gauge.column == given.get("column", gauge.column)]
        if "column" not in given and len(chosen) > 1:
            raise InvalidInput.at("/column", f"is required, as the file has {len(chosen):,}")
        if "unit" not in given:
            if not chosen or chosen[0].unit is None or "scale" in given:
                cause = "you give a factor" if "scale" in given else "the gauge's header gives none that is known"
                raise InvalidInput.at("/unit", f"is required, as {cause}")
            given["unit"] = chosen[0].unit
            if chosen[0].scale != 1:
                given["scale"] = chosen[0].scale
        if given["unit"] == "mpa":
            given.pop("modulus_mpa", None)
        return parse(RecordOptions, given)


class AxleLogForm(ReadingForm):
    days = Number("Traffic that it holds", "days", blank="As its times show", hint="Required if it has no times.")
    load_unit = Choice("Unit of loads", {"kN": "kN", "t": "Tonnes", "kg": "kg", "kip": "kip"}, blank=_AS_THE_HEADER)
    length_unit = Choice("Unit of distances", {unit: unit for unit in ("m", "cm", "mm", "ft")}, blank=_AS_THE_HEADER)
    speed_unit = Choice("Unit of speeds", {unit: unit for unit in ("km/h", "m/s", "mph")}, blank=_AS_THE_HEADER)
    forward = Text("Direction that is forward", hint="As the log writes it, such as north.")
    leave_out_impossible = Check(
        "Leave out trains with an impossible axle", wide=True, hint="They are counted. Otherwise the log is refused."
    )

    def options(self) -> AxleLogOptions:
        return parse(AxleLogOptions, self.given())


class SeriesForm(PageForm):
    series = Choice("A stored series", series_options, blank="None")
    new_series = Text("Or a new one's id")


class MeasuredForm(PageForm):
    from_year = Number(
        "From year", blank="All of its life", hint="It replaces the loading from then on. Earlier spectra stay."
    )
    trains_per_day = Number("Trains a day", blank="As it was measured", hint="In that year.")
    passages = Number(
        "Trains in the record", whole=True, blank="As it says", hint="Trains a day scale it only with this."
    )
    growth_per_year = Number("Growth a year", "%", blank="0")
    load_scale = Number("Factor on its stresses", blank="1", hint="Such as from the gauge to the net section.")
    curve = Choice(
        "S-N curve", CURVE, blank="As it is", hint="A record needs one without a correction for mean stress."
    )
    section_year = Number("Year of the measurement", blank="As it is", hint="Only if its section changes or corrodes.")
    previewed = Hidden(to=None)  # stands for the detail, the record and the figures of the last preview
