"""The trail of links above a page: each a text and its URL."""

from sqlalchemy import Connection

from app.store import bridges
from app.store.bridges import BridgeRow
from app.store.details import DetailRow
from app.web.links import bridge_url, detail_url

BRIDGES = ("Bridges", "/bridges")


def to_bridge(bridge: BridgeRow) -> list[tuple[str, str]]:
    return [BRIDGES, (bridge.name or bridge.id, bridge_url(bridge.id))]


def to_detail(connection: Connection, detail: DetailRow) -> list[tuple[str, str]]:
    return [*to_bridge(bridges.get(connection, detail.bridge_id)), (detail.id, detail_url(detail.bridge_id, detail.id))]
