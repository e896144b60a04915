"""Kunz and Hirt's damage limit (1993, eq. 2 and 4), which falls from the fatigue limit S_D as δ grows.

    dδ / dn = max(s − ℓ, 0) / (κ − ℓ) / N_K / Δ    with s = (B · S / S_D)^m, ℓ = (1 − δ)^m and κ = N_D / N_K

S_D is the stress at the knee, N_D cycles, which must exceed N_K = 2·10⁶. The second slope and the cut-off play no part.
The rate is taken as linear in δ between integration nodes, which integrates exactly even where it starts from
nearly nothing. The nodes are a fixed grid, and each δ at which another range begins to count.
"""

import math

import numpy as np

from app.fatigue.compiled import Struct, Structs, allocating, inlined, inner, struct_type
from app.fatigue.damage.draw import Draw
from app.fatigue.damage.ranges import first_from
from app.fatigue.damage.sn_curve import REFERENCE_CYCLES

_CELLS = 48  # life within 0.1 % for slopes up to 5, and 0.2 % up to 8
_SERIES_BELOW = 0.02  # of the rates' squared relative spread: the series is then good to 10⁻¹¹, and faster
_LEAST_LOG, _GREATEST_LOG = -300.0, 150.0  # keep a product of two factors above zero, and finite

NODE = struct_type(used=float, log_left=float, limit=float)  # δ, ln(1 − δ), ℓ


@allocating
def new_nodes(needed: bool) -> Structs:
    nodes = np.zeros(_CELLS + 1 if needed else 0, NODE)
    for k in range(nodes.size):
        nodes[k].used = (k / _CELLS) ** 2  # dense where the rate is low and most of the life is spent
        nodes[k].log_left = math.log1p(-nodes[k].used)
    return nodes


@inner
def fill_nodes(nodes: Structs, slope: float) -> None:
    for k in range(nodes.size):
        nodes[k].limit = math.exp(slope * nodes[k].log_left)


@inlined
def _cycles_across(width: float, rate: float, next_rate: float) -> float:
    """∫ dδ / rate over a cell of this width in δ."""
    mean_inverse = 1 / (next_rate + rate)
    spread = ((next_rate - rate) * mean_inverse) ** 2
    if spread < _SERIES_BELOW:  # the series of the logarithm below
        series = 1 + spread * (1 / 3 + spread * (1 / 5 + spread * (1 / 7 + spread * (1 / 9 + spread / 11))))
        return 2 * width * mean_inverse * series
    return width * math.log(next_rate / rate) / (next_rate - rate)


@inlined
def log_upper_bound(log_knee_cycles: float) -> float:
    """A cycle adds at most κ / (κ − 1) times what it adds on the first slope."""
    return -math.log1p(-REFERENCE_CYCLES * math.exp(-log_knee_cycles))


@inner
def log_life_used(periods: Structs, ranges: Structs, nodes: Structs, damage: Struct, draw: Draw) -> float:
    """Period by period, δ moves from node to node until the period's cycles are spent.

    The threshold that it reports is the limit at the start of the period whose largest range lies nearest to its limit.
    """
    x, slope, log_volume = draw.x, draw.slope, draw.log_volume
    kappa = math.exp(draw.log_knee_cycles) / REFERENCE_CYCLES
    volume = math.exp(max(min(log_volume, _GREATEST_LOG), _LEAST_LOG)) / REFERENCE_CYCLES
    ratio_of_top, power_of_top = math.exp(min(x, _GREATEST_LOG)), math.exp(min(slope * x, _GREATEST_LOG))
    used, cell, threshold, nearest_top = 0.0, 0, -x, -math.inf
    for p in range(periods.size):
        start, end = periods[p].start, periods[p].end
        cycles = periods[p].drawn_cycles * volume
        if cycles == 0 or start == end:
            continue
        shift = periods[p].log_share_of_table
        top_ratio, top_power = ratio_of_top * periods[p].share_of_table, power_of_top * periods[p].upper_gain
        if used < 1:
            log_left, top = math.log1p(-used), ranges[end - 1].log_range + shift
            if abs(top - (log_left - x)) < abs(nearest_top - threshold):
                threshold, nearest_top = log_left - x, top
            limit = math.exp(slope * log_left)
            i = first_from(ranges, start, end, log_left - x - shift)  # the smallest range above the limit
            rate = (top_power * ranges[i].above - limit * ranges[i].share_above) / (kappa - limit)
            if rate <= 0:
                continue
            while used < 1:
                reached, limit = nodes[cell + 1].used, nodes[cell + 1].limit
                joining = i > start and 1 - top_ratio * ranges[i - 1].ratio < reached
                if joining:
                    reached = max(1 - top_ratio * ranges[i - 1].ratio, used)
                    limit = top_power * ranges[i - 1].power
                next_rate = (top_power * ranges[i].above - limit * ranges[i].share_above) / (kappa - limit)
                if next_rate <= 0:  # rounding, on the limit itself
                    next_rate = rate
                needed = _cycles_across(reached - used, rate, next_rate)
                if needed > cycles:
                    growth = (next_rate - rate) / (reached - used) * cycles
                    used += rate * cycles * (math.expm1(growth) / growth if growth != 0 else 1.0)
                    cycles = 0.0
                    break
                cycles -= needed
                used, rate = reached, next_rate
                if joining:  # the limit has fallen to the next range
                    i -= 1
                else:
                    cell += 1
        used += cycles * top_power * ranges[start].above / kappa  # past failure the limit is zero

    damage.threshold = threshold
    damage.lowest_on, damage.highest_off = (
        (nearest_top, -math.inf) if nearest_top > threshold else (math.inf, nearest_top)
    )
    return math.log(used)
