"""What the forms offer to choose from."""

from sqlalchemy import Connection

from app.definitions.references import CURVE, PRESET, TARGET, TECHNIQUE
from app.store import entries
from app.store.paging import Window


def entry_ids(connection: Connection) -> dict[str, list[str]]:
    """The curves, presets, techniques and targets, by their kind."""
    return {
        kind: [
            item["id"]
            for item in entries.page(connection, kind, Window(2000), shown=lambda entry: {"id": entry["id"]}).items
        ]
        for kind in (CURVE, PRESET, TECHNIQUE, TARGET)
    }
