"""From today's tonnage to a traffic model, by an assumed history."""

from app.definitions.screening import TrafficHistory
from app.definitions.traffic import Traffic

ASSUMED_NAME = "An assumed history"
_EARLIEST_YEAR = 1700.0  # in which a bridge can have been built


def traffic_of(history: TrafficHistory, million_tonnes_per_year: float) -> Traffic:
    """It has no gap. A bridge takes none of it from before its own year."""
    given = list(history.periods)
    if given[0].from_year > _EARLIEST_YEAR:
        earlier = given[0].model_copy(update={"from_year": _EARLIEST_YEAR, "growth_per_year": 0.0})
        given = [earlier, *(given if given[0].growth_per_year else given[1:])]
    periods = []
    for period, following in zip(given, [*given[1:], None], strict=True):
        fields = period.model_dump(exclude_defaults=True, exclude={"tonnage_share"})
        fields["million_tonnes_per_year"] = float(f"{period.tonnage_share * million_tonnes_per_year:.9g}")
        if following:
            fields["to_year"] = following.from_year
        periods.append(fields)
    name = f"{ASSUMED_NAME}, for {million_tonnes_per_year:g} million tonnes a year today"
    return Traffic.model_validate({"name": name, "periods": periods})
