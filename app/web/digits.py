"""Figures as text, with no more digits than they deserve.

Indices, ratios, lives and intervals are rounded down, so that 3.699 never reads as a target of 3.70 that is met.
"""

import math
from datetime import datetime
from decimal import ROUND_FLOOR, Decimal

from app.definitions.results import Json
from app.fatigue.traffic import DAYS_PER_YEAR
from app.reliability.probability.estimate import LIFE_LIMIT_YEARS

UNKNOWN = "unknown"
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def _down(value: float, places: int) -> str:
    if abs(value) >= 1e9:
        return significant(value, 2)
    rounded = Decimal(f"{value:.12g}").quantize(Decimal(1).scaleb(-places), ROUND_FLOOR)
    return f"{rounded + 0:,f}".replace("-", "−")


def significant(value: float | None, digits: int = 3) -> str:
    if value is None or not math.isfinite(value):
        return UNKNOWN
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if -3 <= int(exponent) < 6:
        text = f"{float(f'{mantissa}e{exponent}'):,.{max(digits - 1 - int(exponent), 0)}f}" if value else "0"
    else:
        text = f"{mantissa} × 10{str(int(exponent)).translate(_RAISED)}"
    return text.replace("-", "−")


def exact(value: float) -> str:
    """An input, as it was given."""
    return f"{value:.10g}".replace("e+0", "e").replace("e+", "e")


def signed(change: float | None) -> str:
    """A change in an index."""
    return UNKNOWN if change is None else f"{change:+.2f}".replace("-", "−") if round(change, 2) else "0.00"


def count(value: float) -> str:
    return f"{value:,.0f}"


def money(amount: float | None, currency: str | None = None) -> str:
    if amount is None:
        return UNKNOWN
    digits = significant(amount) if 0 < amount < 100 and amount % 1 else count(amount)
    return f"{digits} {currency}" if currency else digits


def index(value: float | None, status: str = "ok") -> str:
    """A reliability index, or a ratio."""
    if value is None:
        return "no damage" if status == "no_damage" else UNKNOWN
    return _down(value, 2 if abs(value) < 10 else 1)


def beta(result: Json) -> str:
    if result["beta"] is None and result.get("failure_probability") == 1:
        return "failure certain"
    if result["beta"] is None and result.get("beta_lower_bound") is not None:
        return f"unknown, above {index(result['beta_lower_bound'])}"
    return index(result["beta"], result["status"])


def governing(result: Json) -> str:
    if result["beta_governing"] is not None:
        return index(result["beta_governing"])
    if result["governing_basis"] == "from_new" and result["beta"] is None:
        return beta(result)
    if result["verdict"] == "unknown":
        return UNKNOWN
    return "failure certain" if result["verdict"] in ("cracked", "below_target") else "no damage"


def stated(shown: str) -> str:
    """An index as these functions show it, made fit to follow "β is"."""
    return {
        "no damage": "not finite, as there is no damage",
        "failure certain": "not finite, as failure is certain",
    }.get(shown, shown)


def years(value: float | None, status: str = "ok") -> str:
    if value is None:
        return "> 10,000" if status == "beyond_limit" else UNKNOWN
    if value > LIFE_LIMIT_YEARS:
        return years(None, "beyond_limit")
    if value < 0.1:
        return "< 0.1" if value else "0"
    return _down(value, 1 if value < 10 else min(1 - math.floor(math.log10(value)), 0))


def life(result: Json) -> str:
    return years(result["remaining_life_years"], result["remaining_life_status"])


def interval(days: float | None) -> str:
    if days is None:
        return "none holds"
    if days < 2:
        return "< 1 day" if days < 1 else "1 day"
    return f"{_down(days, 0)} days" if days < 730 else f"{_down(days / DAYS_PER_YEAR, 1)} years"


def percent(share: float | None) -> str:
    """Only all is 100 %, and only none is 0 %."""
    if share is None:
        return UNKNOWN
    return "< 1 %" if 0 < share < 0.01 else "> 99 %" if 0.99 < share < 1 - 1e-9 else f"{share * 100:.0f} %"


def load_scale(scale: float) -> str:
    """A limit, as a share of the loads given."""
    return f"{_down(100 * scale, 0)} %"


def year(value: float) -> str:
    return f"{math.floor(value * 10 + 1e-6) / 10:.1f}".removesuffix(".0")


def moment(value: datetime | None) -> str:
    return "" if value is None else f"{value:%Y-%m-%d %H:%M} UTC"
