"""Finding the detail that makes a worker crash, so that it fails alone."""

from collections import Counter
from collections.abc import Sequence

from sqlalchemy import Engine

from app.definitions.jobs import JobRequest
from app.jobs.evaluating import Answering, Outcome, outcomes_of
from app.store import jobs
from app.store.cases import LoadedDetail

# After one crash a chunk goes detail by detail, and a detail in hand at two crashes fails alone.
_CRASHES_TO_BLAME = 2
_CRASHES_TO_BLAME_ANY_SUSPECT = 5
CRASHES_TO_GIVE_UP = 6


def watched_outcomes(
    database: Engine, chunk: jobs.ChunkRow, items: Sequence[LoadedDetail], request: JobRequest, answer: Answering
) -> list[Outcome]:
    """As `outcomes_of`, with a reason in place of each detail that is to blame for a crash."""
    if not chunk.crashes:
        return outcomes_of(items, request, answer)
    crashes = len(chunk.crashes)
    if crashes >= CRASHES_TO_GIVE_UP:
        return [f"The worker crashed {crashes} times on the group of details that holds this one."] * len(items)
    in_hand = Counter(chunk.crashes)
    outcomes: list[Outcome] = []
    for item in items:
        if in_hand[item.row.pk] >= (1 if crashes >= _CRASHES_TO_BLAME_ANY_SUSPECT else _CRASHES_TO_BLAME):
            outcomes.append("The worker crashed while it evaluated this detail.")
            continue
        with database.begin() as connection:
            jobs.set_in_hand(connection, chunk.job_id, chunk.number, item.row.pk)
        outcomes += outcomes_of([item], request, answer)
    with database.begin() as connection:
        jobs.set_in_hand(connection, chunk.job_id, chunk.number, None)
    return outcomes
