"""What loads a detail: trains on its influence line, or stress spectra."""

from app.definitions.references import RECORD, SERIES, TRAFFIC
from app.definitions.traffic import ANNEX_D
from app.web.declared.lines import LineForm
from app.web.declared.traffic import DIRECTIONS, PeriodForm, TrafficForm
from app.web.forms import OWN, Check, Choice, Columns, Group, NameOrNumber, Number, PageForm, Rows


class _Spectrum(PageForm):
    kind = Choice(
        "Stress ranges",
        {
            "constant": "One constant range",
            "histogram": "A histogram",
            "record": "A measured record",
            "weibull": "A Weibull distribution",
            "beta": "A beta distribution",
        },
    )
    range_mpa = Number("Stress range", "MPa", required=True, when=("kind", "constant"), hint="Peak to trough.")
    histogram = Columns(
        "Histogram",
        {"ranges_mpa": "range (MPa)", "counts": "count"},
        required=True,
        when=("kind", "histogram"),
        hint="Only the proportions of the counts matter.",
    )
    scale_mpa = Number("Scale", "MPa", required=True, when=("kind", "weibull"))
    shape = Number("Shape", required=True, when=("kind", "weibull"), hint="1 is exponential, 2 is Rayleigh.")
    largest = Number("Largest range", "MPa", required=True, to="max_range_mpa", when=("kind", "beta"))
    q = Number("Shape q", required=True, when=("kind", "beta"), hint="Larger means more large ranges.")
    r = Number("Shape r", required=True, when=("kind", "beta"), hint="Larger means more small ranges.")
    source = Choice(
        "Measured in",
        {"record_id": "One record", "series": "A series of records", "record": "The record stored with this detail"},
        to=None,
        reads=lambda spectrum: next((name for name in ("series", "record") if spectrum.get(name)), "record_id"),
        when=("kind", "record"),
    )
    record_id = Choice("Record", RECORD, required=True, when=("source", "record_id"))
    series = Choice("Series", SERIES, required=True, when=("source", "series"))
    record = Choice("Record", {}, required=True, when=("source", "record"))
    passages = Number("Trains in it", blank="As it says itself", when=("kind", "record"))
    max_range_mpa = Number("Leave out spikes above", "MPa", blank="None", when=("kind", "record"))


class _SpectrumPeriod(PeriodForm):
    cycles_per_day = Number(
        "Stress cycles", "a day", large=True, hint="Leave it blank for a record, which has its own rate."
    )
    trains_per_day = Number("Trains", "a day")
    spectrum = Group(_Spectrum, required=True)


class _Track(PageForm):
    influence_line = Group(LineForm, required=True)
    traffic = Choice("Traffic", TRAFFIC, required=True, own="Its own, entered here")
    direction = Choice("Direction", DIRECTIONS, left_out="forward", hint="Forward enters at the first support.")
    own_traffic = Group(TrafficForm, "Its own traffic", folded=True, to="traffic", required=True, when=("traffic", OWN))


class _Trains(_Track):
    dynamic_factor = NameOrNumber(
        "Dynamic factor", {ANNEX_D: "By speed, as in EN 1991-2"}, "Factor, 1 for none", required=True
    )
    line_speed_kmh = Number("Line speed", "km/h", hint="Faster trains, and those with no speed, run at it.")
    determinant_length_m = Number("Determinant length", "m", blank="From the spans")
    sleeper_spacing_m = Number("Sleeper spacing", "m", blank="Axles are not spread")
    permanent_stress_mpa = Number("Permanent stress", "MPa", hint="Tension is positive. A riveted curve may need it.")
    two_tracks = Check(
        "A second track stresses this detail too",
        to=None,
        wide=True,
        reads=lambda loading: loading.get("second_track") is not None,
    )
    second_track = Group(_Track, "Second track", required=True, when=("two_tracks", "true"))
    meeting_share = Number(
        "Trains that meet on the bridge",
        "%",
        required=True,
        when=("two_tracks", "true"),
        hint="Of the quieter track's.",
    )


class LoadingForm(PageForm):
    kind = Choice("Stresses come from", {"traffic": "Trains on the member", "spectra": "Spectra or a record"})
    trains = Group(_Trains, to="", when=("kind", "traffic"))
    periods = Rows(
        _SpectrumPeriod,
        "Periods",
        "period",
        least=1,
        required=True,
        when=("kind", "spectra"),
        hint="Past and future. They must not overlap, and a gap has no traffic.",
    )
