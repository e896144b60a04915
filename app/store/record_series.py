"""Series of records. Each is stored as an entry that holds its sum, so that its users read one and not every record.

Whoever changes a record calls `note`, and then `refresh`, with the lock of `entries.begin_editing`. So two records that
overlap cannot both get in.
"""

import heapq
from collections.abc import Collection, Iterable, Iterator, Mapping

import numpy as np
from sqlalchemy import Connection, delete, insert, select

from app.assessment.loading.measured import about_days
from app.assessment.loading.series import Share, figures_of, in_order, series_of, share_of, shares_in
from app.catalogue import Library
from app.definitions.entries import Sourced
from app.definitions.errors import InvalidInput
from app.definitions.record_series import ListedRecordSeries, RecordSeries, SeriesMember, SeriesRecord
from app.definitions.records import Record
from app.definitions.references import RECORD, SERIES, Reference
from app.definitions.results import Json
from app.store import entries
from app.store.database import among
from app.store.errors import Conflict
from app.store.paging import Page, Window
from app.store.tables import series_records

_FLOATS = "<f8"


def _series_holding(connection: Connection, names: Iterable[Reference]) -> set[str]:
    ids = [name.id for name in names if name.kind == RECORD]
    return (
        set(connection.scalars(select(series_records.c.series).where(among(series_records.c.id, ids))))
        if ids
        else set()
    )


def _shares(connection: Connection, series_id: str) -> Iterator[Share]:
    query = select(series_records).where(series_records.c.series == series_id)
    with connection.execute(query.order_by(series_records.c.id.collate("C")).execution_options(yield_per=50)) as rows:
        for row in rows:
            counts = (np.frombuffer(part, _FLOATS).reshape(2, -1) for part in (row.counts, row.repeating_counts))
            yield Share(SeriesMember.model_validate_json(row.summary), *counts)


def _summed(series_id: str, shares: Iterable[Share]) -> RecordSeries | None:
    try:
        return series_of(series_id, shares)
    except InvalidInput as error:
        fault = error.faults[0]
        if fault.pointer == "/series":
            raise Conflict(f"Nothing was stored: {fault.detail}.") from None
        raise Conflict(f"The sum of the series '{series_id}' would be too large: {error}") from None


def planned(connection: Connection, given: Library) -> Library:
    """The series that would change if these entries were stored, as they would be then. Raises Conflict."""
    added, found = shares_in(given), {}
    for series_id in sorted(added.keys() | _series_holding(connection, given)):
        kept = (share for share in _shares(connection, series_id) if Reference(RECORD, share.member.id) not in given)
        shares = heapq.merge(kept, added.get(series_id, ()), key=lambda share: share.member.id)
        if series := _summed(series_id, shares):
            found[Reference(SERIES, series_id)] = series
    return found


def note(connection: Connection, changed: Mapping[Reference, Sourced | None]) -> set[str]:
    """Entries were written, or deleted where they are None. Returns the series that need a `refresh`."""
    touched = _series_holding(connection, changed)
    if touched:
        ids = [name.id for name in changed if name.kind == RECORD]
        connection.execute(delete(series_records).where(among(series_records.c.id, ids)))
    for name, entry in changed.items():
        if isinstance(entry, Record) and entry.series:
            share = share_of(name.id, entry)
            connection.execute(
                insert(series_records).values(
                    id=name.id,
                    series=entry.series,
                    summary=share.member.model_dump_json(),
                    counts=share.counts.astype(_FLOATS).tobytes(),
                    repeating_counts=share.repeating_counts.astype(_FLOATS).tobytes(),
                )
            )
            touched.add(entry.series)
    return touched


def refresh(connection: Connection, series_ids: Collection[str]) -> None:
    """Their users turn stale. Raises Conflict if one cannot be summed, or is in use and has lost its last record."""
    for series_id in sorted(series_ids):
        name = Reference(SERIES, series_id)
        if series := _summed(series_id, _shares(connection, series_id)):
            entries.write(connection, name, series)
            continue
        try:
            entries.remove(connection, name)
        except Conflict as error:
            raise Conflict(f"{error} It cannot be left without records.") from None


def record_ids(connection: Connection, series_id: str) -> list[str]:
    return list(connection.scalars(select(series_records.c.id).where(series_records.c.series == series_id)))


def _listed(stored: Json) -> Json:
    record = Record.model_validate(stored["record"])
    figures = figures_of(record)
    figures["warnings"] += about_days(record, trains_per_day=None)
    return ListedRecordSeries(id=stored["id"], record_count=record.record_count or 0, **figures).model_dump(mode="json")


def page(connection: Connection, window: Window) -> Page:
    return entries.page(connection, SERIES, window, shown=_listed)


def get(connection: Connection, series_id: str) -> Json:
    listed = _listed(entries.get(connection, Reference(SERIES, series_id)))
    summaries = connection.scalars(select(series_records.c.summary).where(series_records.c.series == series_id))
    members = in_order(map(SeriesMember.model_validate_json, summaries))
    shown = set(SeriesRecord.model_fields)
    return listed | {"records": [member.model_dump(mode="json", include=shown) for member in members]}
