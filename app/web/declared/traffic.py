"""The trains on a track, period by period."""

from app.definitions.references import AXLE_LOG, TRAFFIC, TRAIN
from app.web.forms import Choice, Number, PageForm, Rows, Text

DIRECTIONS = {"forward": "Forward", "reverse": "Reverse", "both": "Half each way"}


class RunForm(PageForm):
    train = Choice("Train", TRAIN, required=True)
    per_day = Number("Passages", "a day", required=True)
    direction = Choice("Direction", DIRECTIONS, left_out="forward")
    speed_kmh = Number("Speed", "km/h", blank="The train's own")


class PeriodForm(PageForm):
    from_year = Number("From year", required=True, leading=True)
    to_year = Number("To year", blank="Open", leading=True, hint="Not included.")
    growth_per_year = Number("Growth in volume", "% a year", blank="0")
    load_scale = Number("Factor on the loads", blank="1")


class TrafficPeriodForm(PeriodForm):
    mix = Choice("Mix of trains", TRAFFIC, blank="None")
    axle_log = Choice("Or an axle-load log", AXLE_LOG, blank="None")
    trains_per_day = Number("Scaled to", "trains a day", blank="Not scaled")
    million_tonnes_per_year = Number("Or scaled to", "Mt a year", blank="Not scaled", hint="Million gross tonnes.")
    trains = Rows(RunForm, "Single trains", "train")


class TrafficForm(PageForm):
    name = Text("Name")
    layout = Choice(
        "Over time",
        {"periods": "It changes, in periods", "trains": "The same since it was built"},
        to=None,
        reads=lambda traffic: "trains" if traffic.get("periods") is None else "periods",
    )
    periods = Rows(
        TrafficPeriodForm,
        "Periods",
        "period",
        least=1,
        required=True,
        when=("layout", "periods"),
        hint="Past and future. They must not overlap, and a gap has no traffic.",
    )
    trains = Rows(RunForm, "Trains", "train", least=1, when=("layout", "trains"))
