"""The order of a ranking. Each key is a number, and the lowest comes first. Unknown is never safe."""

from typing import Literal, NamedTuple, get_args

from app.definitions.results import Json, Verdict
from app.reliability.probability.estimate import LIFE_LIMIT_YEARS

Order = Literal["beta", "beta_annual", "margin", "remaining_life", "beta_governing"]
VERDICTS: tuple[Verdict, ...] = get_args(Verdict)  # worst first
SHORT_OF_HOLDING = VERDICTS[: VERDICTS.index("holds")]
BELOW_TARGET = VERDICTS[: VERDICTS.index("below_target") + 1]

_CRACKED, _NO_ANSWER, _FIRST, _LAST, _NO_DAMAGE = -3e9, -2e9, -1e9, 1e9, 2e9

GREATEST_INDEX = 1e6  # a key beyond it is one of those, and no index
UNEVALUATED_KEY = _NO_ANSWER  # of a detail with no result at all


class Keys(NamedTuple):
    beta: float
    beta_annual: float
    margin: float
    remaining_life: float
    beta_governing: float


def _crack_key(result: Json) -> float:
    """By remaining life. Among those with none, the nearest to its critical size comes first."""
    crack, life_years = result["found_crack"], result["remaining_life_years"]
    if crack is None or crack["urgent"]:
        return _CRACKED - (min(crack["length_mm"] / crack["critical_mm"], 100) if crack else 1)
    return float(_CRACKED + (LIFE_LIMIT_YEARS if life_years is None else life_years))


def keys_of(result: Json) -> Keys:
    if result["verdict"] == "cracked":
        return Keys(*[_crack_key(result)] * len(Keys._fields))
    if result["verdict"] == "unknown":
        return Keys(*[_NO_ANSWER] * len(Keys._fields))
    if result["beta_governing"] is not None:
        governing, margin = _bounded(result["beta_governing"]), _bounded(result["margin"])
        life = _life_key(result, margin)
    else:  # failure is certain, or impossible
        governing = margin = life = _FIRST if result["verdict"] == "below_target" else _NO_DAMAGE
        if result["verdict"] == "below_target_by_horizon" and result["governing_basis"] != "from_new":
            life = _life_key(result, 0.0)
    if result["beta"] is None:
        beta = _NO_DAMAGE if result["status"] == "no_damage" else _FIRST
        return Keys(beta, beta, margin, life, governing)
    return Keys(_bounded(result["beta"]), _annual_key(result), margin, life, governing)


def _bounded(index: float) -> float:
    return min(max(index, -GREATEST_INDEX), GREATEST_INDEX)


def _annual_key(result: Json) -> float:
    beta, annual = _bounded(result["beta"]), result["beta_annual"]
    if annual is None:
        # Failing within a year is no likelier than failing by the horizon, if that is a year or more away.
        bound = result["beta_horizon"] if result["horizon_years"] >= 1 and beta > 0 else None
        annual = _LAST if result["beta_annual_status"] == "no_damage" else _FIRST if bound is None else bound
    # The annual index credits survival, which below 0 only shows that the model is wrong.
    return float(min(annual, beta) if beta < 0 else annual)


def _life_key(result: Json, margin: float) -> float:
    """Lives of zero, and lives past the limit, are told apart by the margin."""
    keys = {
        "ok": result["remaining_life_years"] or min(margin, 0.0),
        "beyond_limit": LIFE_LIMIT_YEARS + max(margin, 0.0),
        "unknown": _FIRST,
    }
    return float(keys[result["remaining_life_status"]])
