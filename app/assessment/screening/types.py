"""Finding a bridge type by its id, or by a register's own code."""

import re
import unicodedata

from app.catalogue import Library, catalogue
from app.definitions.errors import InvalidInput
from app.definitions.references import BRIDGE_TYPE, Reference
from app.definitions.screening import BridgeType


def likeness(code: str) -> str:
    return re.sub(r"[\s_\u2010-\u2015-]+", " ", unicodedata.normalize("NFKC", code).casefold())


class TypeIndex:
    def __init__(self, library: Library) -> None:
        """The library holds all of the owner's types."""
        self._types = {name.id: entry for name, entry in sorted(library.items()) if isinstance(entry, BridgeType)}
        own = [id_ for id_ in self._types if Reference(BRIDGE_TYPE, id_) not in catalogue()]
        # A later one wins: the owner's word over the catalogue's, and an alias over an id that is only spelt alike.
        self._ids = {likeness(id_): id_ for id_ in (*self._types, *own)}
        self._ids |= {likeness(alias): id_ for id_ in (*self._types, *own) for alias in self._types[id_].aliases}

    def id_of(self, code: str | None) -> str | None:
        return code if code is None or code in self._types else self._ids.get(likeness(code))

    def type_of(self, type_id: str) -> BridgeType:
        """With its members, also where it is based on another."""
        own = self._types[type_id]
        return self._types[own.based_on] if own.based_on else own

    def check_aliases(self) -> None:
        """A code that could mean two types would screen a bridge as the wrong one."""
        for id_, bridge_type in self._types.items():
            for alias in bridge_type.aliases:
                if (other := self.id_of(alias)) != id_:
                    message = f"'{alias}' would mean both the bridge type '{id_}' and '{other}'. Keep it for one"
                    raise InvalidInput.at("/aliases", message)
