"""The inspection schedule as a calendar feed (RFC 5545)."""

import uuid
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta
from typing import IO

import icalendar
import orjson

from app.definitions.results import Json

NAMESPACE = uuid.UUID("6b0f6f0e-7d53-4c59-9a0e-5350414e4c46")
_END = b"END:VCALENDAR\r\n"
# RFC 5545, 3.6: a calendar holds at least one component. This one adds no event.
_UTC = (
    b"BEGIN:VTIMEZONE\r\nTZID:UTC\r\nBEGIN:STANDARD\r\nDTSTART:19700101T000000\r\n"
    b"TZOFFSETFROM:+0000\r\nTZOFFSETTO:+0000\r\nEND:STANDARD\r\nEND:VTIMEZONE\r\n"
)
_ESCAPES = str.maketrans({"\\": "\\\\", ";": "\\;", ",": "\\,", "\n": "\\n"})


class _Text(icalendar.vText):
    """The library's own takes a backslash and an N in a name for a line break."""

    def to_ical(self) -> bytes:
        return self.translate(_ESCAPES).encode()


def _event(item: Json, now: datetime) -> icalendar.Event:
    """A detail's inspection or decision, or a bridge's visit. The next one's id stays when its date moves."""
    event, bridge = icalendar.Event(), item["bridge_name"] or item["bridge_id"]
    marks = {
        "URGENT": item["urgent"],
        "CRACKED": item["condition"] == "cracked",
        "OVERDUE": item["overdue"],
        "ACTION NEEDED": item["action_required"],
    }
    prefix = "".join(f"{word}: " for word, applies in marks.items() if applies)
    if "detail_id" in item:
        summary, description = f"{bridge}, {item['detail_id']}", f"{item['advice']}\nTechnique: {item['technique']}"
    else:
        summary, description = bridge, "Details: " + ", ".join(item["detail_ids"])
    if item.get("screening"):
        description += "\nThe plan rests on screening: its member is assumed from the register."
    if item["stale"]:
        description += "\nThe plan is stale: something that it depends on has changed since the last job."
    if item["decision_due"] and item.get("fallback_due"):
        description += f"\nThe next main inspection is due on {item['fallback_due']}."
    elif item["decision_due"] and item.get("inspection_due"):
        description += f"\nThe next inspection is due on {item['inspection_due']}."
    names = [item["bridge_id"], item.get("detail_id")]
    if item["visit_number"] > 1 or (item.get("fallback_due") and not item["decision_due"]):
        names.append(str(item["next_due"]))  # it is not the event that the list of next dates has
    event.add("uid", str(uuid.uuid5(NAMESPACE, orjson.dumps(names).decode())))
    event.add("categories", ["DECISION" if item["decision_due"] else "INSPECTION"])
    event.add("sequence", item["revision"])
    event.add("dtstamp", now)
    event.add("dtstart", item["next_due"])
    event.add("dtend", item["next_due"] + timedelta(days=1))
    event.add("summary", printable(f"{prefix}{'Decide on' if item['decision_due'] else 'Inspect'} {summary}"))
    event.add("description", printable(description))
    event.add("transp", "TRANSPARENT")
    return event


def printable(text: str) -> _Text:
    return _Text("".join(sign if sign == "\n" or (sign >= " " and sign != "\x7f") else " " for sign in text))


def write_calendar(file: IO[bytes], _columns: Sequence[str], items: Iterable[Json]) -> None:
    now = datetime.now(UTC)
    write_events(file, "Inspection schedule", "Spanlife inspections", (_event(item, now) for item in items))


def write_events(file: IO[bytes], product: str, name: str, events: Iterable[icalendar.Event]) -> None:
    calendar = icalendar.Calendar()
    calendar.add("prodid", f"-//Spanlife//{product}//EN")
    calendar.add("version", "2.0")
    calendar.add("x-wr-calname", name)
    file.write(calendar.to_ical().removesuffix(_END))
    is_empty = True
    for event in events:  # one at a time, so that a fleet is never in memory
        file.write(event.to_ical())
        is_empty = False
    if is_empty:
        file.write(_UTC)
    file.write(_END)
