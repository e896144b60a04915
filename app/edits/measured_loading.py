"""Loading a detail with a measured record, or a series of them, in place of what it had."""

import orjson

from app.assessment.screening.marks import settled
from app.definitions.base import Definition, Id, Year
from app.definitions.details import Detail
from app.definitions.errors import InvalidInput, parse
from app.definitions.references import SERIES, Reference
from app.definitions.results import Json
from app.store.details import DetailRow


class Measured(Definition):
    """How a record serves a detail. The figures are checked with the detail's."""

    from_year: Year | None = None
    """From when it stands for the traffic. Left out, from the detail's first traffic on."""
    trains_per_day: float | None = None
    passages: int | None = None
    growth_per_year: float | None = None
    load_scale: float | None = None
    curve: Id | None = None
    """In place of the detail's own."""
    section_year: float | None = None


def _earlier_periods(loading: Json, from_year: float) -> list[Json]:
    return [
        period | {"to_year": min(period.get("to_year") or from_year, from_year)}
        for period in loading["periods"]
        if period["from_year"] < from_year
    ]


def measured_detail(row: DetailRow, record: Reference, use: Measured, first_traffic_year: float | None) -> Detail:
    """The periods before `from_year` stay. Trains cannot stand beside a record, so it must then cover their years.

    `first_traffic_year` is None for a detail that has no loading yet.
    """
    detail = orjson.loads(row.body)
    from_year = first_traffic_year if use.from_year is None else use.from_year
    if from_year is None:
        raise InvalidInput.at("/from_year", "is required, as the detail has no traffic so far")
    earlier = []
    if detail.get("missing"):
        if use.curve is None:
            raise InvalidInput.at("/curve", "is required, as screening could not choose one for this detail")
    elif detail["loading"]["kind"] == "spectra":
        earlier = _earlier_periods(detail["loading"], from_year)
    elif first_traffic_year is not None and from_year > first_traffic_year:
        message = (
            f"must not be after {first_traffic_year:g}, when the detail's trains begin. The record takes their place, "
            "so the damage of the years between would be lost"
        )
        raise InvalidInput.at("/from_year", message)
    spectrum = {"kind": "record", "series" if record.kind == SERIES else "record_id": record.id}
    period = {
        "from_year": from_year,
        **use.model_dump(include={"trains_per_day", "growth_per_year", "load_scale"}, exclude_none=True),
        "spectrum": spectrum | use.model_dump(include={"passages"}, exclude_none=True),
    }
    detail |= use.model_dump(include={"curve", "section_year"}, exclude_none=True)
    return settled(parse(Detail, detail | {"loading": {"kind": "spectra", "periods": [*earlier, period]}}))
