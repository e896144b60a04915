"""Traffic over time. Within a period, volume grows as rate · (1 + growth)^(t − from_year), so that

    cycles by year t = rate · (e^(γ · (t − from_year)) − 1) / γ    with γ = ln(1 + growth)

Times are calendar years of 365.25 days. `periods` holds rows of PERIOD in order of time, and `per_cycle` a number for
each. A gap between two periods has no traffic.
"""

import math

import numpy as np

from app.fatigue.compiled import Floats, Struct, Structs, inner, kernel, struct_type

DAYS_PER_YEAR = 365.25
_MAX_LOG_GROWTH = 200.0  # keeps 10,000 years of growth finite; any detail has long failed by then
_MAX_LOG_RATE = 50.0  # the same for a rate, which may be grown several times over
_ROUNDING = 1e-12

PERIOD = struct_type(
    from_year=float,
    to_year=float,
    cycles_per_year=float,
    log_growth=float,
    log_load_scale=float,
    bin_width=float,
    source_start=np.int64,  # its spectrum in the fleet's arrays
    source_end=np.int64,
    # The rest is the kernels' working space.
    start=np.int64,  # its rows in the table of ranges
    end=np.int64,
    log_share_of_table=float,  # ln(its stresses over those of its rows); 0 unless it shares them with another period
    share_of_table=float,
    upper_gain=float,  # that share to the power of the first slope,
    lower_gain=float,  # and of the second
    cycles=float,  # by the current year
    other_cycles=float,  # by a second year, for the annual index
    drawn_cycles=float,  # `cycles` times the period's own volume factor
    upper_damage=float,  # the sums of a linear damage rule above the knee,
    lower_damage=float,  # and below it
)
PERIOD_WORKING_SPACE = (0,) * 11


def growth_factor(log_growth: float, years: float) -> float:
    """On a rate, after these years."""
    return math.exp(min(log_growth * years, _MAX_LOG_RATE))


def years_at_first_rate(log_growth: float, years: float) -> float:
    """The time in which steady traffic would add up to as much as growing traffic does in these years."""
    return math.expm1(min(log_growth * years, _MAX_LOG_GROWTH)) / log_growth if log_growth else years


@inner
def cycles_by(period: Struct, year: float) -> float:
    years = min(year, period.to_year) - period.from_year
    if years <= 0:
        return 0.0
    if period.log_growth != 0:
        years = math.expm1(min(period.log_growth * years, _MAX_LOG_GROWTH)) / period.log_growth
    cycles: float = period.cycles_per_year * years
    return cycles


@inner
def set_year(periods: Structs, year: float) -> None:
    for p in range(periods.size):
        periods[p].cycles = cycles_by(periods[p], year)


@inner
def swap_years(periods: Structs) -> None:
    for p in range(periods.size):
        periods[p].cycles, periods[p].other_cycles = periods[p].other_cycles, periods[p].cycles


@kernel
def total_by(periods: Structs, per_cycle: Floats, year: float) -> float:
    """The sum by `year` of something that each of a period's cycles adds: cycles, trains or S^m."""
    total = 0.0
    for p in range(periods.size):
        total += per_cycle[p] * cycles_by(periods[p], year)
    return total


@inner
def total_by_each(periods: Structs, per_cycle: Floats, years: Floats, totals: Floats) -> None:
    """`total_by` for each of these ascending years, in one pass over the periods."""
    p, before = 0, 0.0
    for k in range(years.size):
        while p + 1 < periods.size and periods[p].to_year <= years[k]:
            p, before = p + 1, before + per_cycle[p] * cycles_by(periods[p], years[k])
        totals[k] = before + per_cycle[p] * cycles_by(periods[p], years[k])


@kernel
def year_reaching(periods: Structs, per_cycle: Floats, total: float) -> float:
    """The inverse of `total_by`; infinite if the traffic never gets there."""
    left = total
    for p in range(periods.size):
        period = periods[p]
        rate = per_cycle[p] * period.cycles_per_year
        if rate == 0:
            continue
        whole = per_cycle[p] * cycles_by(period, period.to_year)
        if left <= whole * (1 + _ROUNDING):
            years = left / rate
            if period.log_growth != 0:
                years = math.log1p(max(years * period.log_growth, -1.0)) / period.log_growth
            year: float = min(period.from_year + years, period.to_year)
            return year
        left -= whole
    return math.inf
