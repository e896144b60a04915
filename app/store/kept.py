"""Answers that must read the whole network, kept until it is written to or the day ends. None is ever out of date."""

import threading
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

from cachetools import LRUCache
from sqlalchemy import Connection, exists, or_, select

from app.store.database import is_reading
from app.store.errors import Gone
from app.store.feed import positions
from app.store.feed.positions import Position
from app.store.tables import bridges, details

Answer = TypeVar("Answer")


def _is_edited_since(connection: Connection, position: Position) -> bool:
    try:
        since = positions.since(connection, position)
    except Gone:  # it is of another database, or later than this reader's own
        return True
    edited = (exists().where(since.is_new(table.c.changed_at)) for table in (bridges, details))
    return since.first is not None and bool(connection.scalar(select(or_(*edited))))


class Kept(Generic[Answer]):
    """For what follows from the bridges, details, findings and standings, and from what is only written along with
    them: the schedule, and the bridges' summaries. Callers share an answer, so none may change it.
    """

    def __init__(self, most: int, *, outlasts_jobs: bool = False) -> None:
        """An answer `outlasts_jobs` if the rows of the bridges and details are all that it reads of the network."""
        self._answers = LRUCache[Hashable, tuple[Position, Answer]](most)
        self._outlasts_jobs = outlasts_jobs
        self._lock = threading.Lock()

    def get(self, connection: Connection, question: Hashable, read: Callable[[], Answer]) -> Answer:
        """The `question` must hold all else that the answer depends on."""
        if not is_reading(connection):  # it may see its own writes, or those that commit between its queries
            return read()
        now = positions.current(connection)
        with self._lock:
            known = self._answers.get(question)
        answer = known[1] if known and self._still_holds(connection, known[0], now) else read()
        with self._lock:
            self._answers[question] = now, answer
        return answer

    def _still_holds(self, connection: Connection, then: Position, now: Position) -> bool:
        if then == now:
            return True
        return self._outlasts_jobs and then.day == now.day and not _is_edited_since(connection, then)
