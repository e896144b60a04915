"""The spread of β over the network, kept as running counts so that its chart reads no detail.

Each ranked detail falls in one cell: its verdict, its band of β, and whether it is stale or a screening result.
`bridge_standings.spread` lists the cells of a bridge's details. A cell's rows in `spread_counts` add up to its count.
"""

from collections.abc import Collection

from sqlalchemy import Connection, func, select, text

from app.assessment.network.ranking import GREATEST_INDEX
from app.definitions.results import Json
from app.store.tables import spread_counts
from app.store.verdicts import BY_CODE

# A change to these, or to how a cell is numbered, needs a migration that counts anew.
EDGES = [n / 2 for n in range(2, 15)]
_NO_BAND = 99
# In decimal digits: the verdict's code, two for the band, stale, screening. `s` is a standing, and `d` its detail.
CELL = f"""s.verdict * 10000
    + CASE WHEN abs(s.key_beta_governing) <= {GREATEST_INDEX}
        THEN width_bucket(s.key_beta_governing, CAST(ARRAY{EDGES} AS float8[])) ELSE {_NO_BAND} END * 100
    + CASE WHEN s.version <> d.version THEN 10 ELSE 0 END + CASE WHEN s.screening THEN 1 ELSE 0 END"""


def keeping_count(change: str) -> str:
    """A statement that makes a `change` to the bridges `:pks`, which returns their new `spread`, and counts it.

    A writer folds its own difference into the rows that no other writer holds, so none ever waits for another.
    """
    return f"""
        WITH earlier AS (SELECT spread FROM bridge_standings WHERE bridge_pk = ANY(CAST(:pks AS bigint[]))),
        later AS ({change}),
        moved AS (
            SELECT cell, sum(details) AS details FROM (
                SELECT unnest(spread) AS cell, 1 AS details FROM later UNION ALL SELECT unnest(spread), -1 FROM earlier
            ) AS each GROUP BY cell HAVING sum(details) <> 0
        ),
        folded AS (
            DELETE FROM spread_counts WHERE ctid = ANY(ARRAY(
                SELECT ctid FROM spread_counts WHERE cell IN (SELECT cell FROM moved) FOR UPDATE SKIP LOCKED
            )) RETURNING cell, details
        )
        INSERT INTO spread_counts (cell, details)
        SELECT cell, sum(details) FROM (TABLE moved UNION ALL TABLE folded) AS each
        GROUP BY cell HAVING sum(details) <> 0
    """


_FORGET = text(
    keeping_count("""
        DELETE FROM bridge_standings WHERE bridge_pk = ANY(CAST(:pks AS bigint[]))
        RETURNING CAST(NULL AS integer[]) AS spread
    """)
)


def forget_bridges(connection: Connection, bridge_pks: Collection[int]) -> None:
    """Deletes their summaries. They must be locked."""
    connection.execute(_FORGET, {"pks": list(bridge_pks)})


def groups(connection: Connection) -> list[Json]:
    """The ranked details, counted by verdict, staleness and `band`: the edges that the governing β reaches, if any."""

    def group(cell: int, count: int) -> Json:
        band = cell // 100 % 100
        flags = {"stale": cell // 10 % 10 == 1, "screening": cell % 10 == 1}
        return {"verdict": BY_CODE[cell // 10000], "band": None if band == _NO_BAND else band, "count": count} | flags

    query = select(spread_counts.c.cell, func.sum(spread_counts.c.details)).group_by(spread_counts.c.cell)
    return [group(cell, count) for cell, count in connection.execute(query) if count]
