"""How much one request may ask for."""

from app.assessment.loading.passages import bridge_traffic
from app.assessment.resolving import Case
from app.assessment.work import MAX_RANGES_IN_ALL, range_count
from app.definitions.errors import InvalidInput

_CORNERS_A_RANGE = 200  # cost about as much to count as one range to evaluate


def size_of(case: Case) -> int:
    """Its stress ranges, with an allowance for the counting of a traffic loading."""
    size = range_count(case)
    if case.detail.loading.kind == "traffic":
        traffic_periods = bridge_traffic(case.detail.loading, case.library, case.year_built).traffic_periods
        size += (
            sum(passage.corners for traffic_period in traffic_periods for passage in traffic_period.passages)
            // _CORNERS_A_RANGE
        )
    return size


def check_size(size: int, pointer: str, what: str) -> None:
    if size > MAX_RANGES_IN_ALL:
        raise InvalidInput.at(
            pointer,
            f"one request is limited to {MAX_RANGES_IN_ALL:,} stress ranges over all of its {what}, and this one has "
            f"at least {size:,}. Send fewer {what} at a time, or coarser spectra",
        )
