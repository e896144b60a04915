"""Recording one clean inspection of a whole bridge."""

from sqlalchemy import Connection

from app.assessment.network.bridge_inspections import Findings, findings_from
from app.definitions.bridge_inspections import BridgeInspection
from app.definitions.results import Json
from app.store import bridges, changes, details, entries, findings
from app.store.cases import LoadedDetail, load_details


def record_for_bridge(connection: Connection, bridge_id: str, inspection: BridgeInspection) -> Json:
    """For all of the details that can take it, or for none."""
    bridges.get(connection, bridge_id)
    stamp = bridges.stamps(connection, [bridge_id])
    loaded, found = _checked(connection, bridge_id, inspection)  # before the lock, as it can take seconds
    bridges.lock(connection, bridge_id)
    if bridges.stamps(connection, [bridge_id]) != stamp:
        loaded, found = _checked(connection, bridge_id, inspection)
    new = [(loaded[id_].row.pk, finding) for id_, finding in found.new.items()]
    numbers = findings.add(connection, new, {each.row.pk: each.inputs().detail for each in loaded.values()})
    changes.add_outcome({"finding_ids": numbers})
    return {
        "items": [findings.as_json(row) for row in findings.by_numbers(connection, numbers)],
        "left_out": [{"detail_id": id_, "reason": reason} for id_, reason in found.left_out.items()],
    }


def _checked(
    connection: Connection, bridge_id: str, inspection: BridgeInspection
) -> tuple[dict[str, LoadedDetail], Findings]:
    library = entries.library_for(connection, inspection.references(), locking=True)
    rows = details.on_bridges(connection, [bridge_id])
    loaded = {each.row.id: each for each in load_details(connection, rows, with_groups=False)}
    return loaded, findings_from(inspection, {id_: each.inputs() for id_, each in loaded.items()}, library)
