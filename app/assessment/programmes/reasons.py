"""Why a programme does what it does, in words that an engineer could repeat to a finance director."""

import math
from typing import NamedTuple

from scipy import special

from app.assessment.inputs.section import A_FIFTH_LESS
from app.assessment.programmes.lots import Lot
from app.assessment.programmes.pricing.details import PricedUnit, Standing
from app.assessment.programmes.timing import Series

ASSESS_FIRST = (
    "Assess it before money is spent on steel: it is a screening detail, whose figures rest on assumptions and not on "
    "drawings."
)
RESTRICT = "Restrict the traffic."
_SHORT_INTERVALS = {2: "twice a year", 4: "every three months", 8: "about every six weeks"}
_SHORT_INTERVALS |= {16: "about every three weeks", 48: "about every week"}


class Wording(NamedTuple):
    currency: str | None

    def money(self, amount: float) -> str:
        """To two figures, for an expected amount is no surer."""
        rounded = round(amount, 1 - math.floor(math.log10(amount))) if amount >= 1 else 0
        return f"{rounded:,.0f} {self.currency or ''}".strip()

    def of_work(self, priced: PricedUnit, lot: Lot) -> str:
        standing = priced.standing
        if standing.crack_mm is not None:
            timing = "in time" if lot.is_in_time else "as soon as the money allows, which is too late"
            timing = "at once" if lot.work_year == 0 else timing
            why = f"{_crack(standing)} Cracks come first, so it is renewed {timing}."
        elif standing.unresolved:
            why = f"No work on offer brings it to its target, but this lowers its risk. {self._saving(priced, lot)}"
        else:
            why = self._why(priced, lot)
        if lot.stress_scale != 1:
            why += f" The heavier section lowers the stresses by {1 - lot.stress_scale:.0%}."
        return _marked(standing, why)

    def of_inspections(self, priced: PricedUnit, lot: Lot, series: Series) -> str:
        """Of the present member."""
        standing, unit = priced.standing, priced.unit
        if standing.crack_mm is not None:
            why = f"{_crack(standing)} It is measured {_how_often(series)} while it is there."
        elif standing.unresolved:
            why = f"{_unresolved(standing)} Until that is settled, it is inspected {_how_often(series)}."
        elif unit.duty:
            why = f"It has an arrested crack or a recent repair, so it is inspected {_how_often(series)}."
        else:
            until = "" if lot.work_year is None else " before it is renewed"
            why = f"It is inspected {_how_often(series)}{until}, to find a crack in time. {self._why(priced, lot)}"
        return _marked(standing, why)

    def of_later_inspections(self, priced: PricedUnit, series: Series) -> str:
        why = f"The new member is inspected {_how_often(series)}: under this traffic it too can crack."
        return _marked(priced.standing, why)

    def _why(self, priced: PricedUnit, lot: Lot) -> str:
        nothing = priced.unit.figures[0]
        if priced.unit.rows["shortfall"][0] == 0:
            return f"It holds its target anyway, but this pays for itself. {self._saving(priced, lot)}"
        within = f"within {priced.standing.reference_years} years"
        after = f"{_chance(lot.beta)} {'in any year' if lot.basis == 'annual' else within}"
        target = (
            f"{'within' if lot.shortfall == 0 else 'still above'} the {_chance(lot.target_beta)} that its target allows"
        )
        return (
            f"With nothing done, the chance that it fails {within} is {_chance(float(nothing['beta']))}. "
            f"With the programme's work on it that is {after}, {target}. {self._saving(priced, lot)}"
        )

    def _saving(self, priced: PricedUnit, lot: Lot) -> str:
        before, after = float(priced.unit.rows["failure_cost"][0]) * lot.locations, lot.failure_cost * lot.locations
        return f"The expected cost of its failure falls from {self.money(before)} to {self.money(after)}."


def advice_on(priced: PricedUnit, lots: list[Lot]) -> str:
    """On one unit, without what is said of every screening detail."""
    standing, is_met, parts = priced.standing, all(lot.meets_duty for lot in lots), []
    if standing.crack_mm is not None:
        parts.append(_crack(standing))
        if not lots[0].is_in_time:
            parts.append("The money does not reach its renewal in time.")
        if is_left_unexplained(standing, lots):
            parts.append(
                "The model cannot explain this crack, so it cannot vouch for a like member. Measure the stresses, or "
                "strengthen it by a fifth or more."
            )
    if standing.unresolved:
        parts += [_unresolved(standing), _remedy(standing)]
    if lots[0].is_in_time and not is_met:
        parts.append("The money does not reach all the inspections that it needs.")
    if short := sum(lot.locations for lot in lots if lot.shortfall > 0):
        which = "It stays" if short == priced.unit.locations else f"At {short} of its locations it stays"
        parts.append(f"{which} below the target for want of money.")
    parts.append(_work_done(lots))
    if not (standing.unresolved or short or is_left_unexplained(standing, lots)) and is_met:
        parts.append(_holding(lots))
    return " ".join(parts)


def _holding(lots: list[Lot]) -> str:
    """A target counts past the programme's end, and so do the inspections that hold it."""
    if intervals := [lot.later_interval_years for lot in lots if lot.later_interval_years]:
        how_often = _how_often(Series(min(intervals), 0))
        return f"It holds its target, if it is inspected {how_often} after the programme's end."
    return "It then holds its target." if any(lot.is_busy for lot in lots) else "It holds its target."


def is_left_unexplained(standing: Standing, lots: list[Lot]) -> bool:
    return standing.is_crack_unexplained and any(lot.stress_scale > A_FIFTH_LESS for lot in lots)


def _work_done(lots: list[Lot]) -> str:
    years = sorted({lot.work_year + 1 for lot in lots if lot.work_year is not None})
    if years:
        verbs = {"renews" if lot.stress_scale == 1 else "strengthens" for lot in lots if lot.work_year is not None}
        verb = " or ".join(sorted(verbs))
        done, total = (
            sum(lot.locations for lot in lots if lot.work_year is not None),
            sum(lot.locations for lot in lots),
        )
        what = "it" if done == total else f"{done} of its locations"
        return f"The programme {verb} {what} in year{'s' if len(years) > 1 else ''} {', '.join(map(str, years))}."
    if lots[0].is_busy:
        return f"The programme inspects it {_how_often(lots[0].before)}."
    return "The programme has no work on it."


def _marked(standing: Standing, why: str) -> str:
    return f"{ASSESS_FIRST} {why}" if standing.screening else why


def _crack(standing: Standing) -> str:
    life_years = standing.crack_life_years
    life = (
        "no life left" if life_years == 0 else "a long life" if life_years is None else f"{life_years:.1f} years left"
    )
    return f"It has a crack of {standing.crack_mm:g} mm, with {life}."


def _unresolved(standing: Standing) -> str:
    match standing.unresolved:
        case "contradicted":
            return "What was seen on the bridge contradicts its model, so it must be assessed."
        case "out_of_reach":
            return "No work on offer brings it to its target."
        case "unknown":
            return f"Its reliability is unknown, so it must be assessed. {standing.why_unknown or ''}".strip()
        case _:
            raise ValueError("the unit is not unresolved")


def _remedy(standing: Standing) -> str:
    scale = standing.holding_scale
    if scale is None:
        is_known = standing.unresolved == "out_of_reach"
        return (
            "No heavier section alone would hold it: look at its traffic, its design and any corrosion."
            if is_known
            else "Only that can show what holds it."
        )
    work = "a renewal" if scale == 1 else f"a strengthening with a stress_scale of {scale:g}"
    if standing.unresolved == "contradicted":
        return f"Measure its stresses. If they are as computed, {work} would hold it."
    return f"It would hold after {work}: give that a cost."


def _how_often(series: Series) -> str:
    if series.end_year == series.first_year + 1 and series.interval_years >= 1:
        return "once"
    if series.interval_years < 1:
        return _SHORT_INTERVALS[series.per_year]
    return "every year" if series.interval_years == 1 else f"every {series.interval_years:g} years"


def _chance(beta: float) -> str:
    probability = float(special.ndtr(-beta))
    if probability < 1e-9:
        return "less than 1 in a thousand million"
    if probability > 0.1:
        return f"{probability:.0%}"
    odds = 1 / probability
    return f"1 in {round(odds, 1 - math.floor(math.log10(odds))):,.0f}"
