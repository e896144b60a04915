"""Fields for a place that holds a number or something else: a distribution, or the name of a rule."""

from collections.abc import Mapping
from typing import Any

from app.definitions.results import Json
from app.web.forms.fields import Choice, Number, Places
from app.web.forms.form import Group, PageForm

_BY_MEAN = ("normal", "lognormal", "weibull", "gumbel")
_FAMILIES = {name: name.capitalize() for name in _BY_MEAN}
_FAMILIES |= {"by_median": "Lognormal, by its median", "uniform": "Uniform"}
_IN_ITS_UNIT = ("value", "mean", "sd", "median", "lower", "upper")


class QuantityForm(PageForm):
    distribution = Choice("Scatter", _FAMILIES, blank="None: a fixed value")
    value = Number("Value", when=("distribution", ""))
    mean = Number("Mean", required=True, when=("distribution", *_BY_MEAN))
    cov = Number("Coefficient of variation", hint="0.3 for 30 %.", when=("distribution", *_BY_MEAN))
    sd = Number("Or standard deviation", when=("distribution", *_BY_MEAN))
    median = Number("Median", required=True, when=("distribution", "by_median"))
    sd_log10 = Number("Deviation of log₁₀", when=("distribution", "by_median"))
    sd_ln = Number("Or deviation of ln", when=("distribution", "by_median"))
    lower = Number("Lower bound", required=True, when=("distribution", "uniform"))
    upper = Number("Upper bound", required=True, when=("distribution", "uniform"))

    def to_form(self, stored: Any) -> Any:
        if not isinstance(stored, dict):
            return {"value": stored}
        return stored if stored.get("median") is None else stored | {"distribution": "by_median"}

    def from_form(self, document: Json) -> Any:
        if "distribution" not in document:
            return document.get("value")
        return document | {"distribution": "lognormal"} if document["distribution"] == "by_median" else document


class Quantity(Group):
    def __init__(self, label: str, unit: str = "", **options: Any) -> None:
        super().__init__(QuantityForm, label, unit=unit, **options)

    def fill(self, *arguments: Any, **options: Any) -> None:
        super().fill(*arguments, **options)
        for name in _IN_ITS_UNIT:
            self.form.part(name).unit = self.unit
        self.form.part("value").required, self.form.part("value").blank = self.required, self.blank

    def value(self, pointer: str, places: Places) -> Any:
        value = super().value(pointer, places)
        if not isinstance(value, dict):
            places[pointer] = self.form.part("value")
        return value


class NameOrNumber(Group):
    """One of some `names`, or a number in a field with the label `number`."""

    def __init__(self, label: str, names: Mapping[str, str], number: str, *, hint: str = "", **options: Any) -> None:
        required, blank = options.get("required", False), options.pop("blank", None)

        class Fields(PageForm):
            rule = Choice(label, {**names, "number": "A number of your own"}, hint=hint, blank=blank, required=required)
            value = Number(number, required=True, when=("rule", "number"))

            def to_form(self, stored: Any) -> Json:
                return {"rule": stored} if isinstance(stored, str) else {"rule": "number", "value": stored}

            def from_form(self, document: Json) -> Any:
                return document.get("value" if document.get("rule") == "number" else "rule")

        super().__init__(Fields, **options)

    def value(self, pointer: str, places: Places) -> Any:
        value = super().value(pointer, places)
        places[pointer] = self.form.part("value" if self.form.part("rule").text == "number" else "rule")
        return value
