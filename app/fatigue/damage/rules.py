"""The damage rules, which turn cycles into δ, the share of the fatigue life used. A detail has failed at δ ≥ 1.

Only this module chooses among them. The rest of Spanlife asks for a rule's properties, never for its name.
"""

from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple

from app.fatigue.compiled import Floats, Struct, Structs, allocating, inlined, inner
from app.fatigue.damage import damage_limit, miner
from app.fatigue.damage.draw import Draw
from app.fatigue.damage.ranges import fill_sums
from app.fatigue.damage.sn_curve import REFERENCE_CYCLES


class RuleCode(IntEnum):
    """A rule as the kernels know it."""

    MINER = 0
    DAMAGE_LIMIT = 1


class DamageRule(NamedTuple):
    code: RuleCode
    is_linear: bool  # damage adds in any order, and in proportion to the cycles
    uses_cutoff: bool  # otherwise the curve's `cutoff_cycles` is ignored
    has_fatigue_limit: bool  # a new detail takes no damage until some range passes the stress at the knee
    min_knee_cycles: float | None  # the curve needs a knee, past this many cycles
    steps_per_draw: Callable[[int, int], float]  # its cost beyond Miner's, by ranges and periods, in steps of 20 ns
    diagram_note: str = ""  # what the S-N diagram cannot show of it

    def allows_knee(self, knee_cycles: float | None) -> bool:
        if self.min_knee_cycles is None:
            return True
        return knee_cycles is not None and knee_cycles > self.min_knee_cycles


RULES = {  # by a detail's `damage_rule`
    "miner": DamageRule(
        RuleCode.MINER,
        is_linear=True,
        uses_cutoff=True,
        has_fatigue_limit=False,
        min_knee_cycles=None,
        steps_per_draw=lambda ranges, periods: 0,
    ),
    "damage_limit": DamageRule(
        RuleCode.DAMAGE_LIMIT,
        is_linear=False,
        uses_cutoff=False,
        has_fatigue_limit=True,
        min_knee_cycles=REFERENCE_CYCLES,
        steps_per_draw=lambda ranges, periods: 30 + 4 * periods + ranges / periods / 2,
        diagram_note="The fatigue limit is the new detail's: it falls as damage grows.",
    ),
}


@allocating
def new_nodes(code: int) -> Structs:
    """The integration nodes in δ. There are none for a rule that does not ask for them here."""
    return damage_limit.new_nodes(code == RuleCode.DAMAGE_LIMIT)


@inlined
def fill_tables(
    periods: Structs, ranges: Structs, powers: Floats, nodes: Structs, slope: float, slope_after_knee: float
) -> None:
    """All that depends on the slopes alone. It is called again only when they change."""
    fill_sums(periods, ranges, powers, slope, slope_after_knee)
    damage_limit.fill_nodes(nodes, slope)


@inlined
def log_life_used(
    code: int, periods: Structs, ranges: Structs, series: Floats, nodes: Structs, damage: Struct, draw: Draw
) -> float:
    """ln δ after each period's `drawn_cycles`; −∞ if they do no damage. It fills in `damage`, a row of DAMAGE."""
    if code == RuleCode.MINER:
        return miner.log_life_used(periods, ranges, series, damage, draw)
    if code == RuleCode.DAMAGE_LIMIT:
        return damage_limit.log_life_used(periods, ranges, nodes, damage, draw)
    raise ValueError("this damage rule has no branch in log_life_used")


@inner
def log_upper_bound(code: int, slope: float, slope_after_knee: float, log_knee_cycles: float) -> float:
    """ln of the most that a cycle adds to δ, over what it adds on the first slope alone. +∞ is always safe.

    Crude sampling skips the draws that cannot fail by this bound. `slope_after_knee` is 0 unless the curve gives one.
    """
    if code == RuleCode.MINER:
        return miner.log_upper_bound(slope, slope_after_knee)
    if code == RuleCode.DAMAGE_LIMIT:
        return damage_limit.log_upper_bound(log_knee_cycles)
    raise ValueError("this damage rule has no branch in log_upper_bound")
