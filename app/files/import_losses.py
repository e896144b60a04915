"""What an import does to stored work that its file does not mention: what it erases, and what comes back."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import orjson
from sqlalchemy import Connection

from app.definitions.entries import Sourced
from app.definitions.network import Bridge
from app.definitions.references import Reference
from app.files.erasures import Erasure, erased_fields, erased_of_detail
from app.store import bridges, documents, entries
from app.store.bridges import BridgeRow
from app.store.details import DetailState, NewDetail

_MOST_NAMED = 20  # in a note


class Rewritten(NamedTuple):
    """A bridge that is or was stored."""

    row: BridgeRow
    states: Mapping[str, DetailState]
    fields: Bridge
    details: Sequence[NewDetail]  # those that change


class Losses(NamedTuple):
    erasures: list[Erasure]
    notes: list[str]


def erased_of_entry(connection: Connection, name: Reference, entry: Sourced) -> Erasure:
    stored = {
        field: value for field, value in entries.get(connection, name).items() if field not in ("id", "catalogue")
    }
    return Erasure(f"the {name}", erased_fields(stored, orjson.loads(entry.to_json())))


def losses_of(connection: Connection, rewritten: Mapping[str, Rewritten], *, merges: bool) -> dict[str, Losses]:
    """By the bridge's id."""
    hashes = {own.states[new.id].document for own in rewritten.values() for new in own.details if new.id in own.states}
    bodies = documents.bodies_of(connection, hashes) if hashes else {}
    return {
        id_: Losses([each for each in _erasures(own, bodies) if each.fields], list(_on_returning(own, merges=merges)))
        for id_, own in rewritten.items()
    }


def _erasures(bridge: Rewritten, bodies: Mapping[bytes, str]) -> Iterator[Erasure]:
    after = bridge.fields.model_dump(mode="json") | {"id": bridge.row.id}
    yield Erasure(f"the bridge '{bridge.row.id}'", erased_fields(bridges.as_json(bridge.row), after))
    for new in bridge.details:
        if state := bridge.states.get(new.id):
            fields = erased_of_detail(orjson.loads(bodies[state.document]), orjson.loads(new.document.body))
            yield Erasure(f"'{new.id}' on '{bridge.row.id}'", fields)


def some_of(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(f"'{name}'" for name in names[:_MOST_NAMED]) + more


def _on_returning(bridge: Rewritten, *, merges: bool) -> Iterator[str]:
    retired = {id_ for id_, state in bridge.states.items() if state.deleted and not state.screening}
    back = retired.intersection(new.id for new in bridge.details if not new.screening)
    if merges and back:
        yield (
            f"These details of '{bridge.row.id}' were retired, and come back with the fields that they had: "
            f"{some_of(sorted(back))}. If one is another member now, replace it whole."
        )
    if bridge.row.deleted and retired - back:
        yield (
            f"'{bridge.row.id}' was retired, and comes back without its former details "
            f"{some_of(sorted(retired - back))}, which its verdict leaves out. To bring one back, list its id in an "
            "import with merge=true."
        )
