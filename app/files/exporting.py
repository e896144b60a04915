"""The whole network as a file that reads back unchanged."""

from collections.abc import Collection, Iterator, Mapping
from typing import IO, Literal

import orjson
from sqlalchemy import Connection

from app.definitions.network import ENTRY_FIELDS
from app.definitions.results import Json
from app.files.inventory.writing import COLUMNS, rows_of
from app.files.misfits import misfits
from app.files.sheets import write_csv, write_xlsx
from app.priority import let_findings_pass
from app.store import bridges, defaults, details, entries
from app.store.inspection_histories import findings_of
from app.store.paging import Window

NetworkFormat = Literal["json", "csv", "xlsx"]
Chosen = Mapping[str, Collection[str]]  # details' ids, by their bridge's
_BRIDGES_AT_ONCE = 100


def _bridges(connection: Connection, only: Chosen | None) -> Iterator[Json]:
    if only is not None and not only:
        return
    cursor, chosen = None, bridges.BridgeFilter(ids=tuple(only or ()))
    while True:
        page, cursor = bridges.page(connection, chosen, Window(_BRIDGES_AT_ONCE, cursor))
        by_id: dict[str, Json] = {bridge["id"]: bridge | {"details": []} for bridge in page}
        rows = details.on_bridges(connection, list(by_id))
        if only is not None:
            rows = [row for row in rows if row.id in only[row.bridge_id]]
        recorded = findings_of(connection, [row.pk for row in rows])
        as_stored = misfits(connection, rows, recorded)
        for row in rows:
            findings = [finding.model_dump(mode="json", exclude_unset=True) for finding in recorded.get(row.pk, ())]
            detail = {"id": row.id, **orjson.loads(row.body)}
            if row.pk in as_stored:
                detail["as_stored"] = True
            by_id[row.bridge_id]["details"].append(detail | ({"inspections": findings} if findings else {}))
        for bridge in by_id.values():
            let_findings_pass()
            yield bridge
        if cursor is None:
            return


def export_network(connection: Connection, file: IO[bytes], format: NetworkFormat, only: Chosen | None = None) -> None:
    own = {field: entries.own(connection, kind) for kind, field in ENTRY_FIELDS.items()}
    owners = defaults.read(connection).as_json()
    if format != "json":
        (write_csv if format == "csv" else write_xlsx)(file, COLUMNS, rows_of(own, _bridges(connection, only), owners))
        return
    head = {**own, "defaults": owners} if owners else own
    file.write(orjson.dumps(head).removesuffix(b"}") + b',"bridges":[')
    for number, bridge in enumerate(_bridges(connection, only)):
        file.write((b",\n" if number else b"\n") + orjson.dumps(bridge))
    file.write(b"]}\n")
