"""Storing and deleting a bridge."""

from sqlalchemy import Connection

from app.definitions.network import Bridge
from app.edits.common import Precondition, Saved, unconditional
from app.store import bridges, screening
from app.store.locking import claim_bridges


def save_bridge(connection: Connection, bridge_id: str, bridge: Bridge, check: Precondition = unconditional) -> Saved:
    """Its own details stay, and its screening details follow it."""
    claim_bridges(connection, [bridge_id])
    before = bridges.find(connection, bridge_id)
    check(bridges.as_json(before) if before else None)
    if bridges.change_by(before, bridge) != "unchanged":
        bridges.write(connection, {bridge_id: bridge})
        if bridge.structure or (before and before.structure):
            screening.follow_bridge(connection, bridges.get(connection, bridge_id))
    return Saved(bridges.as_json(bridges.get(connection, bridge_id)), created=before is None)


def remove_bridge(connection: Connection, bridge_id: str, check: Precondition = unconditional) -> None:
    bridge = bridges.lock(connection, bridge_id)
    check(bridges.as_json(bridge))
    bridges.remove(connection, bridge.pk)
