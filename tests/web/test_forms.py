"""The form machinery, below HTTP."""

import random

import pytest

from app.definitions.errors import InvalidInput
from app.definitions.network import Bridge
from app.web.declared.bridges import BridgeForm, CostsForm
from app.web.declared.curves import CurveForm
from app.web.declared.jobs import ScenarioForm
from app.web.declared.programmes import ProgrammeForm
from app.web.declared.recurring import NewRecurringJobForm
from app.web.forms import Check, Choice, Columns, Number, Numbers, PageForm, Quantity, Rows
from app.web.forms.numbers import read_number


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        *[("1.5", 1.5), ("1,5", 1.5), (",5", 0.5), ("0,125", 0.125), ("1.250", 1.25), ("−3", -3), ("+2.", 2)],
        *[("12 000", 12e3), ("12\u202f000,5", 12000.5), ("1'200", 1200), ("1,200,000", 1.2e6), ("1.200.000", 1.2e6)],
        *[("1,200.5", 1200.5), ("1.200,5", 1200.5), ("2e6", 2e6), ("3,5E-13", 3.5e-13), ("2·10⁶", 2e6)],
        *[("2 x 10^-3", 2e-3), ("10⁷", 1e7), ("110", 110), ("1234,567", 1234.567)],
    ],
)
def test_a_number_is_read_as_it_was_meant(typed, meant):
    assert float(read_number(typed)) == meant


def test_money_and_cycles_with_a_point_between_thousands_are_not_read_as_a_thousandth():
    for kind, name in ((ProgrammeForm, "budget_per_year"), (CostsForm, "collapse"), (CurveForm, "cutoff_cycles")):
        with pytest.raises(ValueError, match="Write 400000 or 400"):
            kind().part(name).from_text("400.000")
    assert CostsForm().part("collapse").from_text("400.50") == 400.5


@pytest.mark.parametrize("typed", ["", "x"])
@pytest.mark.parametrize("kind", [ProgrammeForm, NewRecurringJobForm, ScenarioForm])
def test_a_form_with_a_layout_of_its_own_marks_a_field_that_cannot_be_read(kind, typed):
    form = kind(dict.fromkeys(kind().texts(), typed) | {"repeat": "monthly", "per_day": "x", "train": ""})
    with pytest.raises(InvalidInput):
        form.document()
    assert form.complaints()


@pytest.mark.parametrize(
    "typed", ["1,500", "1.2.3", "1 2", "nan", "inf", "1e999", "-", "1_0", "12,34,56", "5²", "210^3"]
)
def test_a_doubtful_number_is_refused(typed):
    with pytest.raises(ValueError, match=r"two ways|must be a number|too large"):
        read_number(typed)


def test_a_whole_number_may_have_thousands():
    assert read_number("1,500", whole=True) == 1500
    with pytest.raises(ValueError, match="two ways"):
        read_number("2.000", whole=True)


class _Period(PageForm):
    year = Number("Year", required=True)
    growth = Number("Growth", "%")


class _Form(PageForm):
    shape = Choice("Shape", {"beam": "Beam", "points": "Points"})
    spans = Numbers("Spans", "m", when=("shape", "beam"))
    points = Columns("Points", {"x": "position", "y": "stress"}, when=("shape", "points"))
    slope = Quantity("Slope")
    calibrated = Check("Calibrated", left_out=True)
    periods = Rows(_Period, "Periods", "period")


STORED = {
    "shape": "beam",
    "spans": [6, 0.1 + 0.2],
    "slope": {"distribution": "lognormal", "median": 3, "sd_ln": 0.1},
    "periods": [{"year": 1950, "unshown": "first"}, {"year": 1990.123456789012, "growth": 0.007, "unshown": "second"}],
    "unshown": {"a": None},
}


def sent(kind, stored, changes=(), without=None):
    texts = kind(None, stored).texts() | dict(changes)
    return kind({name: text for name, text in texts.items() if not (without and name.startswith(without))}, stored)


def test_an_untouched_form_gives_what_is_stored():
    assert sent(_Form, STORED).document() == STORED


def test_a_number_that_is_typed_again_keeps_every_digit():
    draw = random.Random(1)
    for _ in range(200):
        growth = draw.random() * 10 ** draw.randint(-15, 15)
        texts = _Form(None, {"periods": [{"year": 1, "growth": growth}]}).texts()
        assert _Form(texts).document()["periods"][0]["growth"] == growth


def test_a_row_keeps_what_it_does_not_show_when_another_is_removed():
    form = sent(_Form, STORED, {"periods-1-growth": "1,5 %", "periods-7-year": ""}, without="periods-0-")
    assert form.document()["periods"] == [{"year": 1990.123456789012, "growth": 0.015, "unshown": "second"}]


def test_another_choice_takes_the_place_of_the_old_ones_fields():
    changes = {"shape": "points", "points": "0\t0\r\n1,5; 2\n3 0", "slope-distribution": "", "slope-value": "5"}
    document = sent(_Form, STORED, changes | {"calibrated": ""}).document()
    rest = {key: STORED[key] for key in ("periods", "unshown")}
    assert document == rest | {"shape": "points", "x": [0, 1.5, 3], "y": [0, 2, 0], "slope": 5, "calibrated": False}


def complaints(changes):
    form = sent(BridgeForm, None, changes)
    with pytest.raises(InvalidInput) as refusal:
        form.parsed(Bridge)
    form.refuse(refusal.value)
    return [(each.label, each.text) for each in form.complaints()]


def test_a_refusal_is_in_the_forms_words():
    assert complaints({"structure-span_m": "900"}) == [("Structure, Span", "must be at most 500 m")]
    rows = {
        "costs-strengthening-0-cost": "",
        "costs-strengthening-3-cost": "5",
        "costs-strengthening-3-stress_scale": "2",
    }
    assert complaints(rows) == [("Costs, Strengthening 2, Factor on the stresses", "must be below 1")]
    priced = {"costs-inspection-0-key": "a/b", "costs-inspection-0-value": "-1"}
    assert complaints(priced) == [("Costs, Inspection cost 1, Cost of one location", "must be at least 0")]
