"""The fields of a form. Each shows one place of a definition as text, and reads that text back."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from typing import Any, ClassVar

import wtforms
from sqlalchemy import Connection

from app.definitions.results import Json
from app.web.choices import entry_options
from app.web.forms.numbers import number_text, read_number

OWN = "."  # chosen in place of an entry's id, where the definition has its own. No id can be a full stop
_MOST_LINES_SHOWN = 5000
# What a drawing may have in place of a field's unit, each with its power of ten.
_OTHER_UNITS = {
    "m": {"mm": -3, "cm": -2},
    "m²": {"mm²": -6, "mm2": -6, "cm²": -4, "cm2": -4, "m2": 0},
    "m³": {"mm³": -9, "mm3": -9, "cm³": -6, "cm3": -6, "m3": 0},
    "mm": {"cm": 1},
    "MPa": {"N/mm²": 0, "N/mm2": 0},
}

Options = Iterable[tuple[str, str]]
Places = dict[str, "Part"]  # by their pointers in the definition


class Part(wtforms.Field):
    """A field, or a group of them.

    `to` is its place in the definition, such as "paris/exponent": by default its name, and None for none. With
    `when=("kind", "beam", "truss")` it counts only while the earlier field `kind` has one of those values.
    """

    control: ClassVar[str]  # how parts/fields.html draws it
    errors: list[str]
    stored: Any = None  # what the definition has at its place
    shown = ""  # its text when the form was opened
    text = ""  # its text now
    focused = False

    def __init__(
        self,
        label: str = "",
        unit: str = "",
        *,
        hint: str = "",
        blank: str | None = None,
        required: bool = False,
        to: str | None = "*",
        when: Sequence[str] = (),
        reads: Callable[[Json], Any] | None = None,
        wide: bool = False,
        leading: bool = False,
        **options: Any,
    ) -> None:
        """`blank` says what holds if it is left blank. `reads` finds its value where no one place has it.

        A `wide` field takes a whole line, and a `leading` one comes before those that its form inherits.
        """
        super().__init__(label, description=hint, **options)
        self.unit, self.blank, self.required, self.when, self.reads, self.wide = (
            unit,
            blank,
            required,
            when,
            reads,
            wide,
        )
        self.path = None if to is None else [key for key in to.replace("*", self.short_name).split("/") if key]
        self.leading, self.errors = leading, []

    def pick(self, document: Json) -> Any:
        if self.reads:
            return self.reads(document)
        value: Any = None if self.path is None else document
        for key in self.path or ():
            value = value.get(key) if isinstance(value, dict) else None
        return value

    def fill(self, sent: Mapping[str, str] | None, stored: Any, *, is_new: bool) -> None:
        self.stored = stored
        default = self.default() if callable(self.default) else self.default
        value = default if stored is None and is_new else stored
        self.shown = self.text = "" if value is None else self.as_text(value)
        if sent is not None:
            self.text = sent.get(self.name, self.if_not_sent()).replace("\r\n", "\n").strip()

    def if_not_sent(self) -> str:
        return "" if self.stored is None else self.shown

    def as_text(self, value: Any) -> str:
        return str(value).strip()

    def from_text(self, text: str) -> Any:
        """Raises ValueError with the cause."""
        return text

    def value(self, pointer: str, places: Places) -> Any:
        """For the definition, or None to leave it out. What was not touched stays exactly as it is stored."""
        self.process_errors, self.data = [], None
        if self.text == self.shown and self.stored is not None:
            self.data = self.stored
        elif self.text:
            try:
                self.data = self.from_text(self.text)
            except ValueError as error:
                self.process_errors = [str(error)]
        elif self.required:
            self.process_errors = ["is required"]
        self.errors = list(self.process_errors)
        return self.data

    @property
    def is_untouched(self) -> bool:
        return self.text in (self.shown, "") if self.stored is None else self.text == self.shown

    @property
    def is_kept(self) -> bool:
        """Whether it holds something that it cannot show, such as a distribution in a field for a number."""
        return bool(self.stored) and not self.shown

    def texts(self) -> dict[str, str]:
        """As a browser would send it."""
        return {self.name: self.text}

    def in_words(self) -> str:
        return f"{self.text} {self.unit}".strip() if self.text else ""

    def offer(self, connection: Connection, known: dict[object, Options]) -> None:
        """Loads what there is to choose from."""


class Text(Part):
    control = "text"

    def __init__(self, label: str = "", *, lines: int = 1, **options: Any) -> None:
        super().__init__(label, **options)
        self.lines = lines

    def as_text(self, value: Any) -> str:
        text = re.sub(r"\r\n?", "\n", str(value)).strip()
        return text if self.lines > 1 else text.replace("\n", " ")  # a browser drops a line break from one line


class Hidden(Part):
    control = "hidden"


class Day(Part):
    control = "day"

    def from_text(self, text: str) -> str:
        try:
            return date.fromisoformat(text).isoformat()
        except ValueError:
            raise ValueError("must be a date that exists, written as year-month-day") from None


class Number(Part):
    """With the unit "%", the definition holds the share: 0.12 for 12. Money and cycles are `large`."""

    control = "number"

    def __init__(
        self, label: str = "", unit: str = "", *, whole: bool = False, large: bool = False, **options: Any
    ) -> None:
        super().__init__(label, unit, **options)
        self.whole, self.large, self.shift = whole, large, 2 if unit.startswith("%") else 0

    def as_text(self, value: Any) -> str:
        return number_text(value, self.shift) if isinstance(value, int | float) else ""

    def from_text(self, text: str) -> Any:
        units = _OTHER_UNITS.get(self.unit, {}) | {self.unit: 0, "%" if self.shift else "": 0, "": 0}
        unit = next(unit for unit in sorted(units, key=len, reverse=True) if text.endswith(unit))
        number = read_number(text.removesuffix(unit).strip() or text, whole=self.whole, large=self.large)
        return int(number) if self.whole else float(number.scaleb(units[unit] - self.shift))


class Numbers(Number):
    """A few on one line, such as spans: 6; 8.5; 6."""

    control = "text"
    lines = 1

    def as_text(self, value: Any) -> str:
        return "; ".join(map(super().as_text, value))

    def from_text(self, text: str) -> Any:
        parts = re.split(r";" if ";" in text else r",?\s+\+\s+|,?\s+", text.removesuffix(f" {self.unit}"))
        return [Number.from_text(self, part.strip()) for part in parts if part.strip()]


class Names(Text):
    """A list of texts, one on each line."""

    def __init__(self, label: str = "", *, lines: int = 2, **options: Any) -> None:
        super().__init__(label, lines=lines, **options)

    def as_text(self, value: Any) -> str:
        return "\n".join(value)

    def from_text(self, text: str) -> list[str]:
        return [line.strip() for line in text.split("\n") if line.strip()]


class Columns(Text):
    """Lists of numbers of one length, typed or pasted from a spreadsheet. `columns` has each list's heading."""

    def __init__(self, label: str, columns: Mapping[str, str], **options: Any) -> None:
        order = f"One row on each line: {', then '.join(columns.values())}. You can paste them from a spreadsheet."
        options["hint"] = f"{order} {options.get('hint', '')}".strip()
        super().__init__(label, lines=6, to="", wide=True, **options)
        self.columns = columns

    def pick(self, document: Json) -> Json | None:
        return {key: document[key] for key in self.columns if document.get(key) is not None} or None

    def as_text(self, value: Any) -> str:
        rows = list(zip(*value.values(), strict=False))
        return "\n".join("; ".join(map(number_text, row)) for row in rows) if len(rows) <= _MOST_LINES_SHOWN else ""

    def from_text(self, text: str) -> Json:
        rows = [self._row(number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
        return {key: [row[index] for row in rows] for index, key in enumerate(self.columns)}

    def _row(self, number: int, line: str) -> list[float]:
        cells = re.split(r"[;\t]" if re.search(r"[;\t]", line) else r",?\s+", line.rstrip(";"))
        if len(cells) == 1 and len(self.columns) > 1 and "." in line:  # so its commas are no decimal marks
            cells = line.split(",")
        if len(cells) != len(self.columns):
            raise ValueError(f"line {number} needs {len(self.columns)} numbers, with a space or a semicolon between")
        try:
            return [float(read_number(cell.strip())) for cell in cells]
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None

    def in_words(self) -> str:
        return self.text.replace("\n", " | ")


class Check(Part):
    """`left_out` is what the definition takes where it says nothing."""

    control = "check"

    def __init__(self, label: str = "", *, left_out: bool = False, **options: Any) -> None:
        super().__init__(label, **options)
        self.left_out = left_out

    def fill(self, sent: Mapping[str, str] | None, stored: Any, *, is_new: bool) -> None:
        unsaid = self.default if is_new and self.default is not None else self.left_out
        self.stored = stored
        self.shown = self.text = "true" if (unsaid if stored is None else stored) else ""
        if sent is not None:
            self.text = "" if sent.get(self.name, "").lower() in ("", "false", "0", "off", "no") else "true"

    def value(self, pointer: str, places: Places) -> bool | None:
        self.data = bool(self.text)
        return None if self.data == self.left_out and self.stored != self.data else self.data

    @property
    def is_untouched(self) -> bool:
        return self.text == self.shown

    @property
    def is_kept(self) -> bool:
        return False

    def in_words(self) -> str:
        return "yes" if self.text else "no"


class Choice(Part):
    """`options` are values with their words, or a kind of entry, or a function that loads them.

    Without `blank` or `required`, the first of fixed options is chosen. `own` offers OWN, for a Group to fill in.
    `left_out` is the option that the definition takes where it says nothing.
    """

    control = "choice"

    def __init__(
        self,
        label: str,
        options: Mapping[Any, str] | str | Callable[[Connection], Options],
        *,
        own: str | None = None,
        left_out: Any = None,
        **more: Any,
    ) -> None:
        super().__init__(label, **more)
        self.source, self.own, self.left_out = options, own, left_out
        fixed = options if isinstance(options, Mapping) else {}
        self.values = {self.as_text(value): value for value in fixed}
        self.options = {self.as_text(value): words for value, words in fixed.items()}
        if self.blank is None and self.required:
            self.blank = "Choose"
        elif self.blank is None and self.default is None:
            self.default = next(iter(fixed), None) if left_out is None else left_out

    def as_text(self, value: Any) -> str:
        if isinstance(value, dict):
            return OWN
        if isinstance(value, bool):
            return str(value).lower()
        return number_text(value) if isinstance(value, float) else str(value)

    def fill(self, sent: Mapping[str, str] | None, stored: Any, *, is_new: bool) -> None:
        super().fill(sent, stored, is_new=is_new or self.blank is None)

    def if_not_sent(self) -> str:
        return self.shown if self.blank is None else super().if_not_sent()

    def value(self, pointer: str, places: Places) -> Any:
        value = super().value(pointer, places)
        return None if self.stored is None and value == self.left_out else value

    def from_text(self, text: str) -> Any:
        if text == OWN and self.own:
            return {}
        if text == OWN or (self.values and text not in self.values):
            raise ValueError("must be one of those in its list")
        return self.values.get(text, text)

    def offer(self, connection: Connection, known: dict[object, Options]) -> None:
        source = self.source
        if not isinstance(source, Mapping):
            if source not in known:
                known[source] = list(
                    entry_options(connection, source) if isinstance(source, str) else source(connection)
                )
            self.options = dict(known[source])

    def offered(self) -> dict[str, str]:
        """What is stored or was sent is always among them, so that a browser cannot put another in its place."""
        offered = ({} if self.blank is None else {"": self.blank}) | self.options
        if self.own or self.shown == OWN:
            offered[OWN] = self.own or "Its own, as it is stored"
        return offered | {text: text for text in (self.shown, self.text) if text and text not in offered}

    def in_words(self) -> str:
        return self.offered().get(self.text, "") if self.text else ""
