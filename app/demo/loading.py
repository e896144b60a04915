"""Adding the examples, without touching a user's own data."""

import io
import json
from importlib.resources import files

from sqlalchemy import Connection

from app.definitions.imports import ImportOptions
from app.definitions.options import today
from app.definitions.references import RECORD, TRAFFIC, Reference
from app.demo import railway
from app.edits.imports import import_network
from app.files.inventory.reading import NetworkTable
from app.files.network import NetworkFile
from app.settings import SetupError
from app.store import bridges, entries, facts
from app.store.bridges import BridgeFilter

_ENTRIES = [Reference(TRAFFIC, railway.TRAFFIC), Reference(RECORD, railway.RECORD)]


def load_examples(connection: Connection, *, beside_own_data: bool) -> tuple[str, ...]:
    """The ids of the example bridges. Each is added once: never over a user's bridge, edit or deletion."""
    added: list[str] = json.loads(facts.read(connection, facts.EXAMPLES) or "[]")
    present = set(bridges.ids(connection, BridgeFilter()))
    if present - set(added) and not beside_own_data:
        if not added:
            raise SetupError(
                "This database holds bridges of your own, so the examples were not added. Give the demo a "
                "--data-dir of its own, or pass --add-to-my-data. `spanlife serve` serves your data."
            )
        return tuple(added)
    taken = {*added, *present}
    examples = json.loads(files(__package__).joinpath("network.json").read_bytes())["bridges"]
    if new := [bridge for bridge in examples if bridge["id"] not in taken]:
        import_network(connection, NetworkFile(json.dumps({"bridges": new}).encode()))
        added += [bridge["id"] for bridge in new]
    added += _add_railway(connection, taken)
    facts.write(connection, facts.EXAMPLES, json.dumps(added))
    return tuple(added)


def _add_railway(connection: Connection, taken: set[str]) -> list[str]:
    """Whole, or not at all where one of its ids is in use."""
    ids = railway.bridge_ids()
    if not taken.isdisjoint(ids) or any(entries.find(connection, name) for name in _ENTRIES):
        return []
    register = NetworkTable(io.BytesIO(railway.register()), ImportOptions())
    listed = {
        bridge.id: bridge.model_dump(exclude_unset=True) for batch in register.batches() for bridge in batch.values()
    }
    register.finish()
    network = railway.refinements(today())
    for refined in network["bridges"]:
        listed[refined["id"]] |= refined
    import_network(connection, NetworkFile(json.dumps(network | {"bridges": list(listed.values())}).encode()))
    return ids
