"""A form over a definition: it shows some of the definition's places, and writes only to those."""

import copy
import hashlib
import re
import secrets
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, Self, TypeVar

import orjson
import wtforms
from pydantic import BaseModel
from sqlalchemy import Connection

from app.definitions.errors import Fault, InvalidInput, parse, pointer_to
from app.definitions.results import Json
from app.web.forms.fields import Columns, Options, Part, Places
from app.web.forms.wording import reworded

_Model = TypeVar("_Model", bound=BaseModel)
_MOST_ROWS = 100


class Marked(InvalidInput):
    """The form's own fields have refused it, and are marked already."""


class Complaint(NamedTuple):
    field_id: str | None
    label: str
    text: str


class Change(NamedTuple):
    """What someone else did to one field while the form was open."""

    label: str
    before: str
    now: str
    in_form: str


def version_of(stored: Any) -> str:
    return hashlib.sha256(orjson.dumps(stored, option=orjson.OPT_SORT_KEYS)).hexdigest()[:24]


class PageForm(wtforms.Form):
    """`stored` is the definition as JSON, and `sent` what the browser sent."""

    def __init__(self, sent: Mapping[str, Any] | None = None, stored: Any = None, prefix: str = "") -> None:
        texts = None if sent is None else {name: text for name, text in sent.items() if isinstance(text, str)}
        self.sent, self.stored = texts, None if stored is None else self.to_form(stored)
        self.form_id = (texts or {}).get("form_id") or secrets.token_urlsafe(16)
        self.opened: dict[str, str] = {}  # the hidden fields by which an Editor knows what was shown
        self.overtaken: str | None = None
        self.their_changes: list[Change] = []
        self._places: Places = {}
        self._unplaced: list[str] = []
        self._were_active: set[str] = set()
        super().__init__(prefix=prefix)

    def to_form(self, stored: Any) -> Any:
        """For a form whose fields are not laid out as the definition is. `from_form` is the way back."""
        return stored

    def from_form(self, document: Json) -> Any:
        return document

    def process(self, *_: Any, **__: Any) -> None:
        for part in self.parts():
            was_active = not part.when or (part.when[0] in self._were_active and self._by(part).shown in part.when[1:])
            if was_active:
                self._were_active.add(part.short_name)
            stored = part.pick(self.stored) if was_active and self.stored is not None else None
            part.fill(self.sent, stored, is_new=self.stored is None or not was_active)

    def parts(self) -> list[Part]:
        return sorted((field for field in self if isinstance(field, Part)), key=lambda part: not part.leading)

    def part(self, name: str) -> Part:
        part = self[name]
        assert isinstance(part, Part)
        return part

    def _by(self, part: Part) -> Part:
        return self.part(part.when[0])

    def is_active(self, part: Part) -> bool:
        return not part.when or (self.is_active(self._by(part)) and self._by(part).text in part.when[1:])

    def walk(self, within: str = "") -> Iterator[tuple[str, Part]]:
        """Every part that counts, however deep, with its whole label."""
        for part in filter(self.is_active, self.parts()):
            label = ", ".join(filter(None, (within, str(part.label.text))))
            yield label, part
            if isinstance(part, Group):
                yield from part.form.walk(label)
            elif isinstance(part, Rows):
                for row in part.rows:
                    yield (of_row := ", ".join(filter(None, (within, str(row.label.text))))), row
                    yield from row.form.walk(of_row)

    def texts(self) -> dict[str, str]:
        return {name: text for part in self.parts() for name, text in part.texts().items()}

    def offer(self, connection: Connection, known: dict[object, Options] | None = None) -> Self:
        """Loads what its lists offer. An Editor does that by itself."""
        known = {} if known is None else known
        for part in self.parts():
            part.offer(connection, known)
        return self

    @property
    def is_untouched(self) -> bool:
        return all(part.is_untouched for part in self.parts() if self.is_active(part))

    def write(self, document: Json, pointer: str, places: Places) -> None:
        """Into a copy of what is stored, so that all else stays."""
        if "kind" in self and self.part("kind").path == ["kind"] and not self.part("kind").is_untouched:
            document.clear()  # what belonged to the other kind has no meaning now
        for part in self.parts():
            if part.short_name in self._were_active and not self.is_active(part):
                _erase(document, part)
        for part in filter(self.is_active, self.parts()):
            place = pointer + pointer_to(*part.path or ())
            if isinstance(part, Group) and part.path == []:
                part.form.write(document, pointer, places)
                continue
            if isinstance(part, Columns):
                places |= {pointer + pointer_to(key): part for key in part.columns}
            elif part.path is not None:
                places[place] = part
            value = part.value(place, places)
            if value is not None:
                _put(document, part, value)
            elif part.stored is not None or part.short_name not in self._were_active:
                _erase(document, part)

    def document(self) -> Any:
        """The definition as JSON, with what was typed. Raises InvalidInput if a field cannot be read."""
        document = self._written()
        if any(part.errors for _, part in self.walk()):
            raise Marked([])  # before `from_form`, which may count on what is required
        return self.from_form(document)

    def draft(self) -> Any:
        """As `document`, without the fields that cannot be read."""
        return self.from_form(self._written())

    def _written(self) -> Json:
        document = copy.deepcopy(self.stored or {})
        self._places.clear()
        self.write(document, "", self._places)
        return document

    def parsed(self, model: type[_Model], *, without: tuple[str, ...] = ()) -> _Model:
        """`without` names places that are not the model's, such as a new bridge's id."""
        return parse(model, {key: value for key, value in self.document().items() if key not in without})

    def refuse(self, error: InvalidInput | str) -> None:
        """Marks the field nearest to each fault's pointer."""
        for fault in [Fault("", error)] if isinstance(error, str) else error.faults:
            pointer = fault.pointer
            while pointer and pointer not in self._places:
                pointer = pointer.rpartition("/")[0]
            part = self._places.get(pointer)
            (part.errors if part else self._unplaced).append(reworded(fault, pointer, self._places))

    def complaints(self) -> list[Complaint]:
        placed = [Complaint(part.id, label, text) for label, part in self.walk() for text in part.errors]
        return list(dict.fromkeys([*(Complaint(None, "", text) for text in self._unplaced), *placed]))

    def in_words(self) -> dict[str, str]:
        """What it holds, by each field's whole label."""
        words = {label: part.in_words() for label, part in self.walk() if not isinstance(part, Group | Rows)}
        rows = ((label, part) for label, part in self.walk() if isinstance(part, Row))
        blank = tuple(f"{label}, " for label, row in rows if row.stored is None and row.is_untouched)
        return {label: text for label, text in words.items() if text and not label.startswith(blank)}

    def reshaped(self) -> bool:
        """Whether it was sent only to add or remove a row, or to show the fields of another choice. That is done."""
        asked = (self.sent or {}).get("reshape")
        action, _, name = (asked or "").partition(":")
        for rows in [part for _, part in self.walk() if isinstance(part, Rows)]:
            if action == "add" and rows.name == name:
                rows.add()
            elif action == "remove":
                rows.remove(name)
        return asked is not None


def _put(document: Json, part: Part, value: Any) -> None:
    if isinstance(part, Columns):
        document |= value
    elif part.path:
        for key in part.path[:-1]:
            if not isinstance(document.get(key), dict):
                document[key] = {}
            document = document[key]
        document[part.path[-1]] = copy.deepcopy(value)


def _erase(document: Json, part: Part) -> None:
    if isinstance(part, Columns):
        for key in part.columns:
            document.pop(key, None)
    elif isinstance(part, Group) and part.path == []:
        for inner in part.form.parts():
            _erase(document, inner)
    elif part.path:
        _remove(document, part.path)


def _remove(document: Json, path: list[str]) -> None:
    key, *rest = path
    inner = document.get(key)
    if not rest:
        document.pop(key, None)
    elif isinstance(inner, dict) and rest[0] in inner:
        _remove(inner, rest)
        if all(value is None for value in inner.values()):
            del document[key]


class Group(Part):
    """A form within a form, for an object of the definition; or with `to=""` for more places of the same object.

    Left untouched it is left out, unless it is `required`. A `folded` one is closed until it holds something.
    """

    control = "group"
    form: PageForm

    def __init__(self, kind: type[PageForm], label: str = "", *, folded: bool = False, **options: Any) -> None:
        super().__init__(label, **options)
        self.kind, self.folded = kind, folded

    def fill(self, sent: Mapping[str, str] | None, stored: Any, *, is_new: bool) -> None:
        self.stored = stored
        self.form = self.kind(sent, stored, f"{self.name}-")

    def value(self, pointer: str, places: Places) -> Any:
        if self.stored is None and self.is_untouched and not self.required:
            for part in self.form.parts():
                places[pointer + pointer_to(*part.path or ("",))] = part
            return None
        document = copy.deepcopy(self.form.stored or {})
        self.form.write(document, pointer, places)
        if document or self.required or self.stored == {}:
            return self.form.from_form(document)
        return None

    @property
    def is_untouched(self) -> bool:
        return self.form.is_untouched

    @property
    def is_open(self) -> bool:
        inner = [part for _, part in self.form.walk()]
        if self.errors or not self.is_untouched or any(part.errors or part.focused for part in inner):
            return True
        if self.when:  # the choice before it already says that it holds something
            return self.stored is None
        return any(part.stored and part.text for part in inner)

    def texts(self) -> dict[str, str]:
        return self.form.texts()

    def offer(self, connection: Connection, known: dict[object, Options]) -> None:
        self.form.offer(connection, known)


class Row(Group):
    origin = ""  # the stored row that it shows, whose other places it keeps: its index, a colon and its version

    def texts(self) -> dict[str, str]:
        return {f"{self.name}-origin": self.origin} | super().texts()


class Rows(Part):
    """A list of objects, each a `noun`. A new row that is left blank does not count.

    With `keyed` the definition has an object by name, and the row's form the fields `key` and `value`.
    """

    control = "rows"

    def __init__(
        self, kind: type[PageForm], label: str, noun: str, *, keyed: bool = False, least: int = 0, **options: Any
    ) -> None:
        """`least` rows are shown even where there are none."""
        super().__init__(label, **options)
        self.kind, self.noun, self.keyed, self.least = kind, noun, keyed, least
        self.rows: list[Row] = []

    def fill(self, sent: Mapping[str, str] | None, stored: Any, *, is_new: bool) -> None:
        self.stored, self.rows = stored, []
        if self.is_kept:
            return
        given = (self.default if stored is None and is_new else stored) or {}
        items = [{"key": key, "value": value} for key, value in given.items()] if self.keyed else list(given)
        by_origin = {f"{index}:{version_of(item)}": item for index, item in enumerate(items)}
        self._origins = list(by_origin)
        if sent is None:
            for index, (origin, item) in enumerate(by_origin.items()):
                self._append(index, None, origin, item)
        else:
            named = re.compile(rf"{re.escape(self.name)}-([0-9]{{1,6}})-")
            indices = sorted({int(found[1]) for name in sent if (found := named.match(name))})
            if len(indices) > _MOST_ROWS:
                raise InvalidInput.at("", f"A form takes at most {_MOST_ROWS} rows in one list.")
            origins = _found_again([sent.get(f"{self.name}-{index}-origin", "") for index in indices], self._origins)
            for index, origin in zip(indices, origins, strict=True):
                own = {name: text for name, text in sent.items() if name.startswith(f"{self.name}-{index}-")}
                self._append(index, own, origin, by_origin.get(origin))
        while len(self.rows) < self.least:
            self._append(self._next_index(), None, "", None)

    def _next_index(self) -> int:
        return int(self.rows[-1].short_name) + 1 if self.rows else 0

    def _append(self, index: int, sent: Mapping[str, str] | None, origin: str, item: Any) -> None:
        label = f"{self.noun.capitalize()} {len(self.rows) + 1}"
        row = Row(self.kind, label, name=str(index), _prefix=f"{self.name}-", _form=None, _meta=self.meta)
        row.origin = origin
        row.fill(sent, item, is_new=item is None)
        self.rows.append(row)

    @property
    def is_kept(self) -> bool:
        return len(self.stored or ()) > _MOST_ROWS

    @property
    def has_room(self) -> bool:
        return not self.is_kept and len(self.rows) < _MOST_ROWS

    def add(self) -> None:
        if self.has_room:
            self._append(self._next_index(), None, "", None)
            next(part for _, part in self.rows[-1].form.walk() if not isinstance(part, Group)).focused = True

    def remove(self, name: str) -> None:
        self.focused = any(row.name == name for row in self.rows)
        self.rows = [row for row in self.rows if row.name != name]
        for number, row in enumerate(self.rows, start=1):
            row.label.text = f"{self.noun.capitalize()} {number}"

    def value(self, pointer: str, places: Places) -> Any:
        if self.is_kept:
            return self.stored
        items: dict[Any, Any] = {}
        for row in self.rows:
            own: Places = {}
            if (item := row.value("", own)) is None:
                continue
            key = item.get("key", "") if self.keyed else len(items)
            if self.keyed and key and key in items:
                row.form.part("key").errors.append("stands twice in this list")
            items[key] = item.get("value") if self.keyed else item
            place = pointer + pointer_to(key)
            places[place] = row
            places |= {place + (at.removeprefix("/value") if self.keyed else at): part for at, part in own.items()}
        if not items and self.required:
            self.errors = [f"needs at least one {self.noun}"]
        if not items and self.stored not in ([], {}):
            return None
        return items if self.keyed else list(items.values())

    @property
    def is_untouched(self) -> bool:
        if self.is_kept:
            return True
        return [row.origin for row in self.rows if row.origin] == self._origins and all(
            row.is_untouched for row in self.rows
        )

    def texts(self) -> dict[str, str]:
        return {name: text for row in self.rows for name, text in row.texts().items()}

    def offer(self, connection: Connection, known: dict[object, Options]) -> None:
        for row in self.rows:
            row.offer(connection, known)


def _found_again(sent: list[str], stored: list[str]) -> list[str]:
    """Each row's origin among the rows stored now: one with the same content, or else a changed one in its place."""
    free, found = list(stored), [""] * len(sent)
    for piece in (slice(0, 2), slice(1, 2), slice(0, 1)):  # index and version, then either
        for position, origin in enumerate(sent):
            same = (each for each in free if each.split(":")[piece] == origin.split(":")[piece])
            if origin and not found[position] and (match := next(same, None)):
                found[position] = match
                free.remove(match)
    return found
