"""A detail that stands for several locations."""

from app.definitions.details import Detail
from app.reliability.system.series import Locations, beta_of_any


def beta_any(detail: Detail, beta: float | None) -> float | None:
    """The index of at least one failure among its locations, each of which has `beta`."""
    return None if beta is None else beta_of_any(Locations(beta, detail.count, detail.group_correlation))
