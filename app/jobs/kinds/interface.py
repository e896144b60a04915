"""What a kind of job supplies. The queue, progress, cancelling and recovery from crashes are the same for all."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from sqlalchemy import Connection, Engine, Table

from app.definitions.jobs import JobRequest
from app.settings import Settings
from app.store.cases import LoadedDetail
from app.store.jobs import ChunkRow
from app.store.paging import Page, Window


class DetailAnswer(Protocol):
    @property
    def failed(self) -> bool: ...


_Answer = TypeVar("_Answer", bound=DetailAnswer)
Write = Callable[[Connection], None]


@dataclass(frozen=True, kw_only=True)
class KindOfJob(Generic[_Answer]):
    split: Callable[[Connection, int, JobRequest], Sequence[int]]
    """Stores the chunks of the job with this number, numbered from 0, and gives the number of details in each."""
    compute: Callable[[Engine, ChunkRow, Sequence[LoadedDetail]], Sequence[_Answer]]
    """One answer for each of a chunk's details. It holds no lock and stores nothing, as it may be run again."""
    store: Callable[[Connection, Settings, ChunkRow, Sequence[_Answer]], None]
    """Stores them, in the short transaction that closes the chunk. It locks the bridges whose results it changes."""
    finish: Callable[[Engine, int], Write] | None = None
    """A last phase, once every chunk is stored. It computes with no lock, and may be run again. What it gives is run
    in the short transaction that ends the job."""
    failures: Callable[[Connection, int, Window], Page]
    """The details that the job could not answer for, each with its reason."""
    tables: tuple[Table, ...]
    """Those whose statistics a large job outdates."""
