"""Kunz and Hirt's damage limit (their eq. 2 and 4), which falls from the fatigue limit S_D as δ grows.

With s = (B·S / S_D)^m, ℓ = (1 − δ)^m and κ = N_D / N_K, each cycle adds max(s − ℓ, 0) / (κ − ℓ) / N_K / Δ.
The rate is taken as linear in δ between stations, which integrates exactly even where it starts from
nearly nothing. The stations are a fixed grid, and each δ at which another range begins to count.
"""

import math

import numpy as np

from app.fatigue.compiled import Struct, Structs, allocating, inlined, inner, struct_type
from app.fatigue.damage.ranges import first_from

REFERENCE_CYCLES = 2e6  # N_K
_CELLS = 48  # life within 0.1 % for slopes up to 5, and 0.2 % up to 8

STATION = struct_type(used=float, log_left=float, limit=float)  # δ, ln(1 − δ), ℓ


@allocating
def new_stations(needed: bool) -> Structs:
    stations = np.zeros(_CELLS + 1 if needed else 0, STATION)
    for k in range(stations.size):
        stations[k].used = (k / _CELLS) ** 2  # dense where the rate is low and most of the life is spent
        stations[k].log_left = math.log1p(-stations[k].used)
    return stations


@inner
def fill_stations(stations: Structs, slope: float) -> None:
    for k in range(stations.size):
        stations[k].limit = math.exp(slope * stations[k].log_left)


@inlined
def _cycles_across(width: float, rate: float, next_rate: float) -> float:
    mean_inverse = 1 / (next_rate + rate)
    spread = ((next_rate - rate) * mean_inverse) ** 2
    if spread < 0.02:  # the series of the logarithm below
        series = 1 + spread * (1 / 3 + spread * (1 / 5 + spread * (1 / 7 + spread * (1 / 9 + spread / 11))))
        return 2 * width * mean_inverse * series
    return width * math.log(next_rate / rate) / (next_rate - rate)


@inner
def log_life_used_with_limit(
    periods: Structs,
    ranges: Structs,
    stations: Structs,
    damage: Struct,
    x: float,
    slope: float,
    knee_cycles: float,
    log_volume: float,
) -> float:
    """ln δ, for x = ln(B · S_top / S_D) and log_volume = ln(V / Δ)."""
    kappa = knee_cycles / REFERENCE_CYCLES
    volume = math.exp(max(min(log_volume, 150.0), -300.0)) / REFERENCE_CYCLES
    top_ratio, top_power = math.exp(min(x, 150.0)), math.exp(min(slope * x, 150.0))
    used, cell, top = 0.0, 0, -math.inf
    for p in range(periods.size):
        start, end = periods[p].start, periods[p].end
        cycles = periods[p].drawn_cycles * volume
        if cycles == 0 or start == end:
            continue
        top = max(top, ranges[end - 1].log_range)
        if used < 1:
            log_left = math.log1p(-used)
            limit = math.exp(slope * log_left)
            i = first_from(ranges, start, end, log_left - x)
            rate = (top_power * ranges[i].above - limit * ranges[i].share_above) / (kappa - limit)
            if rate <= 0:
                continue
            while used < 1:
                reached, limit = stations[cell + 1].used, stations[cell + 1].limit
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
                i -= joining
                cell += not joining
        used += cycles * top_power * ranges[start].above / kappa  # past failure the limit is zero

    damage.threshold = -x
    damage.lowest_on, damage.highest_off = (top, -math.inf) if used > 0 else (math.inf, top)
    return math.log(used)
