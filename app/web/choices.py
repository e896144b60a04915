"""What the forms offer to choose from."""

import re

from sqlalchemy import Connection

from app.definitions.results import Json
from app.store import entries, overview
from app.store.paging import Window


def route_options(connection: Connection) -> list[tuple[str, str]]:
    return [(route, route) for route in overview.routes(connection)]


def _by_number(entry: Json) -> list[str]:
    """So that category 36 comes before category 100."""
    return [part.zfill(12) if part.isdecimal() else part for part in re.split(r"(\d+)", entry["id"])]


def entry_options(connection: Connection, kind: str) -> list[tuple[str, str]]:
    """Each entry's id, and the words for it."""

    def shown(entry: Json) -> Json:
        return {"id": entry["id"], "name": entry.get("name")}

    items = sorted(entries.page(connection, kind, Window(2000), shown=shown).items, key=_by_number)
    return [(item["id"], ": ".join(dict.fromkeys(filter(None, (item["id"], item["name"]))))) for item in items]
