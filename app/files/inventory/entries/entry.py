"""An entry that is made from rows, and knows which cell each of its parts came from."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from app.definitions.errors import Fault
from app.definitions.results import Json
from app.files.inventory.rows import Line


class TableEntry:
    def __init__(self, line: Line, id_column: str, whole_column: str | None = None) -> None:
        """`whole_column` is named for a fault that no single cell causes."""
        self.line, self.id_column = line, id_column
        self.document: Json = {"id": line.values.get(id_column)}
        self._sources = {"": (line, whole_column or id_column), "/id": (line, id_column)}

    def comes_from(self, pointer: str, line: Line, column: str) -> None:
        self._sources[pointer] = line, column

    def located(self, pointer: str, detail: str) -> Fault:
        known = pointer
        while known not in self._sources:
            known = known.rpartition("/")[0]
        (line, column), rest = self._sources[known], pointer[len(known) + 1 :]
        return line.fault(column, f"at {rest}: {detail}" if rest else detail)

    def take_one(self, name: str, lines: Sequence[Line], faults: list[Fault]) -> None:
        """A field of the whole entry, which any of its rows may give."""
        if given := agreed(name, lines, faults, f"the same {self.id_column}"):
            self.document[name] = given.values[name]
            self.comes_from(f"/{name}", given, name)


def agreed(name: str, lines: Sequence[Line], faults: list[Fault], shared: str) -> Line | None:
    """The first row that gives the field. Any other must give the same, or nothing."""
    given = [line for line in lines if name in line.values]
    for line in given[1:]:
        if line.values[name] != given[0].values[name]:
            faults.append(line.fault(name, f"differs from row {given[0].number}, which has {shared}"))
    return given[0] if given else None


def by_id(lines: Iterable[Line], id_column: str, faults: list[Fault]) -> list[list[Line]]:
    groups: dict[Any, list[Line]] = defaultdict(list)
    for line in lines:
        if id_column in line.values:
            groups[line.values[id_column]].append(line)
        else:
            faults.append(line.fault(id_column, "is required in every row"))
    return list(groups.values())
