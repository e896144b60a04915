"""The fields of a quantity: a number, or a distribution."""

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
