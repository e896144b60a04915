"""Searching for words anywhere in ids and names. PostgreSQL has no index for that without an extension.

So the texts are read once after each edit, and searched in memory.
"""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, FromClause, Text, func, select

from app.store.kept import Kept
from app.store.paging import MOST_COUNTED
from app.store.tables import bridges, details

_DETAIL_WORDS = func.concat_ws(
    " ", bridges.c.id, bridges.c.name, bridges.c.route, details.c.id, details.c.name, type_=Text
)
_BRIDGE_WORDS = func.concat_ws(
    " ", bridges.c.id, bridges.c.name, bridges.c.route, func.array_to_string(bridges.c.tags, " "), type_=Text
)


class _Texts(NamedTuple):
    pks: Sequence[int]
    texts: Sequence[str]  # in lower case


class Searched:
    """Rows with a text, which must hold each word of a search."""

    def __init__(self, rows: FromClause, pk: ColumnElement[int], text: ColumnElement[str]) -> None:
        self._text = text
        # As JSON, which the driver reads faster than arrays.
        self._all = select(func.json_agg(pk), func.json_agg(func.lower(text))).select_from(rows)
        self._kept = Kept[_Texts](1, outlasts_jobs=True)  # some 15 MB for 100,000 details

    def conditions(self, search: str) -> list[ColumnElement[bool]]:
        return [self._text.icontains(word, autoescape=True) for word in search.split()]

    def few(self, connection: Connection, search: str) -> list[int] | None:
        """The keys of the rows that meet the `conditions`. None if there are so many that a page is soon filled."""
        if not (words := search.split()):
            return None
        pks, texts = self._kept.get(connection, None, lambda: self._read(connection))
        # The database's own lower case, which depends on its locale.
        lowered = connection.execute(select(func.lower(" ".join(words)))).scalar_one().split()
        places: Sequence[int] = range(len(texts))
        for word in sorted(set(lowered), key=len, reverse=True):
            places = [place for place in places if word in texts[place]]
        return [pks[place] for place in places] if len(places) <= MOST_COUNTED else None

    def _read(self, connection: Connection) -> _Texts:
        pks, texts = connection.execute(self._all).one()
        return _Texts(tuple(pks or ()), tuple(texts or ()))


DETAILS = Searched(details.join(bridges), details.c.pk, _DETAIL_WORDS)
BRIDGES = Searched(bridges, bridges.c.pk, _BRIDGE_WORDS)
