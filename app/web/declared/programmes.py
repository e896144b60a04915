"""A programme of work: its scope, its money and its costs."""

from app.definitions.results import Json
from app.web.choices import route_options
from app.web.declared.bridges import InspectionCost, Strengthening
from app.web.forms import Choice, Day, Group, Names, Number, Numbers, PageForm, Rows, Text


class _Amounts(Numbers):
    """Only a semicolon parts them, since people write 400 000."""

    def from_text(self, text: str) -> list[float]:
        return [Number.from_text(self, part.strip()) for part in text.split(";") if part.strip()]


class _Costs(PageForm):
    visit = Number(
        "A visit", large=True, required=True, hint="Access and possession, paid once for each bridge and date."
    )
    renewal = Number("Renewal", large=True, required=True, hint="Of one location, like for like.")
    collapse = Number("A collapse", large=True, required=True, to="failure/collapse", hint="All that it would cost.")
    local = Number(
        "A local failure", large=True, required=True, to="failure/local", hint="Where only the member fails."
    )
    inspection = Rows(InspectionCost, "Inspections that may be chosen", "technique", keyed=True, least=1)
    strengthening = Rows(Strengthening, "Heavier sections that may be chosen", "strengthening")


class _Search(PageForm):
    as_of = Day("First day", hint="Left blank, it is today.")
    bridges = Names("Only these bridges", to="scope/bridges", hint="Their ids, one on each line.")
    time_limit_seconds = Number("Time limit of the search", "s", blank="1800")


class ProgrammeForm(PageForm):
    name = Text("Name")
    route = Choice("Route", route_options, to="scope/route", blank="The whole network")
    years = Number("Years", whole=True, default=10, required=True)
    currency = Text("Currency", hint="Of every amount here, such as EUR. Nothing is converted.")
    budget_per_year = _Amounts(
        "Budget a year", large=True, required=True, hint="One amount, or one for each year with ; between them."
    )
    discount_rate = Number("Discount rate", "% a year", default=0.03, required=True, hint="Real, without inflation.")
    costs = Group(_Costs, "Costs", hint="A bridge or a detail may have costs of its own, which come before these.")
    search = Group(_Search, "More", to="", folded=True)

    def to_form(self, stored: Json) -> Json:
        budget = stored["budget_per_year"]
        return stored | {"budget_per_year": budget if isinstance(budget, list) else [budget]}

    def from_form(self, document: Json) -> Json:
        first, *later = document["budget_per_year"] or [None]
        return document if later else document | {"budget_per_year": first}
