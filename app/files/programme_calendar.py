"""A programme's actions as a calendar (RFC 5545)."""

import uuid
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta
from typing import IO

import icalendar
import orjson

from app.definitions.results import Json
from app.files.calendar import NAMESPACE, printable, write_events

_IDENTITY = ("date", "bridge_id", "detail_id", "technique", "stress_scale")


def _event(programme_id: int, action: Json, now: datetime) -> icalendar.Event:
    lines = [action["reason"], f"Locations: {action['locations']}", f"Cost, without the visit: {action['cost']:,.0f}"]
    if action["technique"]:
        lines.append(f"Technique: {action['technique']}")
    identity = orjson.dumps([programme_id, *(action[name] for name in _IDENTITY)]).decode()
    event = icalendar.Event()
    event.add("uid", str(uuid.uuid5(NAMESPACE, identity)))
    event.add("dtstamp", now)
    event.add("dtstart", action["date"])
    event.add("dtend", action["date"] + timedelta(days=1))
    event.add("summary", printable(f"{action['action'].capitalize()} {action['bridge_id']}, {action['detail_id']}"))
    event.add("description", printable("\n".join(lines)))
    event.add("status", "TENTATIVE")  # a programme proposes
    event.add("transp", "TRANSPARENT")
    return event


def write_actions(programme_id: int, file: IO[bytes], _columns: Sequence[str], actions: Iterable[Json]) -> None:
    now = datetime.now(UTC)
    events = (_event(programme_id, action, now) for action in actions)
    write_events(file, "Programme of work", f"Spanlife programme {programme_id}", events)
