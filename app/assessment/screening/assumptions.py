"""The assumptions that a detail can take with it when it stops being a screening detail.

Each sentence names its value, so it is found again only as long as the detail still has that value.
"""

from app.assessment.screening.history import ASSUMED_NAME
from app.definitions.details import Detail

ABOUT_TRAFFIC = "Its traffic is the history"


def about_size(detail: Detail) -> list[str]:
    sizing = getattr(getattr(detail.loading, "influence_line", None), "sized_by", None)
    if sizing is None or sizing.rating is None:
        return []
    return [f"Its section just carries {sizing.rating:g} times the load model at {sizing.allowable_stress_mpa:g} MPa."]


def about_curve(detail: Detail) -> list[str]:
    name = detail.curve if isinstance(detail.curve, str) else detail.curve.name or "its type's own"
    return [f"Its S-N curve is '{name[:200]}'."]


def about_permanent_stress(detail: Detail) -> list[str]:
    if detail.loading.kind != "traffic" or detail.loading.permanent_stress_mpa is None:
        return []
    return [f"Its permanent stress is {detail.loading.permanent_stress_mpa:g} MPa."]


def about_speed(speed_kmh: float) -> str:
    return f"The line speed is {speed_kmh:g} km/h."


def still_assumed(detail: Detail) -> list[str]:
    """Those of its `assumed` that hold for it as it is now."""
    holding = [*about_size(detail), *about_curve(detail), *about_permanent_stress(detail)]
    if detail.loading.kind == "traffic":
        traffic, speed_kmh = detail.loading.traffic, detail.loading.line_speed_kmh
        if not isinstance(traffic, str) and (traffic.name or "").startswith(ASSUMED_NAME):
            holding += [sentence for sentence in detail.assumed if sentence.startswith(ABOUT_TRAFFIC)]
        if speed_kmh is not None:
            holding.append(about_speed(speed_kmh))
    return [sentence for sentence in detail.assumed if sentence in holding]
