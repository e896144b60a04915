"""Storing and deleting a bridge."""

from sqlalchemy import Connection

from app.definitions.network import Bridge
from app.edits.common import Precondition, Saved, unconditional
from app.store import bridges
from app.store.locking import claim_bridges


def save_bridge(connection: Connection, bridge_id: str, bridge: Bridge, check: Precondition = unconditional) -> Saved:
    """Its details stay."""
    claim_bridges(connection, [bridge_id])
    before = bridges.find(connection, bridge_id)
    check(bridges.as_json(before) if before else None)
    if bridges.change_by(before, bridge) != "unchanged":
        bridges.write(connection, {bridge_id: bridge})
    return Saved(bridges.as_json(bridges.get(connection, bridge_id)), created=before is None)


def remove_bridge(connection: Connection, bridge_id: str, check: Precondition = unconditional) -> None:
    bridge = bridges.lock(connection, bridge_id)
    check(bridges.as_json(bridge))
    bridges.remove(connection, bridge.pk)
