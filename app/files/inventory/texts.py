"""A network's text cells: how typing and spreadsheets spoil them, and how an export keeps any text exact."""

import json
import re
import unicodedata
from typing import Any

from app.files.inventory.columns import FIELDS
from app.files.sheets import defused
from app.files.tables.cells import quoted
from app.files.tables.headers import plain
from app.files.tables.shown import as_typed

FLAGS = dict.fromkeys(("true", "yes", "y", "1", "x", "wahr", "vrai"), True)
FLAGS |= dict.fromkeys(("false", "no", "n", "0", "falsch", "faux"), False)
BLANKS = ("", "-", "--", "n/a", "na", "null", "none")
_SPACES = dict.fromkeys((0xA0, 0x2009, 0x202F), " ") | dict.fromkeys((0xAD, 0x200B, 0xFEFF))
_DASHES = dict.fromkeys((*range(0x2010, 0x2016), 0x2212), "-")
_ERROR = re.compile(r"#(N/A|NV|NULL!|DIV/0!|VALUE!|REF!|NAME\?|NUM!|WERT!|BEZUG!|SPILL!|CALC!|##+)")
_DITTO = re.compile(r"(?i)-? ?(?:(?:[\"“”„〃″»]|''|,,|’’|´´|``|′′) ?){1,3}-?|dt{0,2}o\.|ditt?o\.?|idem|same as above")
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')  # how some exports stop Excel from dropping an id's zeros
_EXPONENT = re.compile(r"\d(?:[.,]\d+)?E\+\d{2,3}|\d[.,]\d{2,}E[12]\d", re.IGNORECASE)
_NOISE = re.compile(r"-?\d+\.\d*?(?:0{8,}|9{8,})\d{1,2}")  # of binary arithmetic, as in 12.100000000000001
_SPREADSHEET_DIGITS = 15
_TOTAL = re.compile(
    r"(?i)(?:grand |sub-? ?)?(?:total[set]?|totaal|sum|summ[ea]|(?:ins)?gesamt\w*|[Σ∑]|average|mean|count"
    r"|razem|合計|итого):?"
)
_MANY_COMMAS = 30  # fewer than an export has columns, so that a text's lines are never taken for its rows


def is_id(name: str) -> bool:
    return name.endswith("_id") or name in ("route", "group", "train", "mix")


def likeness(id_: str) -> str:
    """The same for ids that differ only in case, spacing, the kind of dash or a final point."""
    return re.sub(r" ?([/-]) ?", r"\1", " ".join(plain(id_).translate(_DASHES).rstrip(".").split()))


def as_spreadsheets_keep(id_: str) -> str:
    """Also the same for 0012, 12 and 12.0."""
    number = re.fullmatch(r"0*(\d+)(?:\.0)?", id_) if len(id_) < 20 else None
    return number[1] if number else likeness(id_)


def is_total(text: str) -> bool:
    return _TOTAL.fullmatch(text) is not None


def without_noise(text: str) -> str:
    """As a spreadsheet shows it."""
    if _SPREADSHEET_DIGITS < len(text) < 2 * _SPREADSHEET_DIGITS and _NOISE.fullmatch(text):
        return f"{float(text):.{_SPREADSHEET_DIGITS}g}" if sum(map(str.isdigit, text)) > _SPREADSHEET_DIGITS else text
    return text


def tidied(text: str) -> str:
    """The same to the eye is the same text."""
    if text.startswith(("{", "[")):
        return text
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_SPACES))
    if text.startswith('="') and (kept := _KEPT_AS_TEXT.fullmatch(text)):
        text = kept[1]
    return text.replace("_x000D_", "").strip()


def objection(name: str, text: str) -> str | None:
    """Why a cell with this text is refused, unless its row is `as_stored`."""
    if _ERROR.fullmatch(text):
        return f"{quoted(text)} is an error, not a value. Mend it, or leave the cell empty"
    if _DITTO.fullmatch(text):
        return f"{quoted(text)} is a ditto mark. Write out what it stands for"
    if is_id(name) and _EXPONENT.fullmatch(text):
        return (
            f"{quoted(text)} is an id that a spreadsheet has rounded, so different ones would merge. "
            "Take the ids from their source again, into a column that is formatted as text"
        )
    if is_id(name) and (shown := without_noise(text)) != text:
        return f"{quoted(text)} has noise in its last digits. Write it as {shown}, in a column of text"
    return None


def is_object(text: str) -> bool:
    return text.startswith('{"') or text == "{}"


def _needs_quotes(text: str) -> bool:
    """Whether a plain cell would give another text back."""
    if not text or text != tidied(text).strip() or "\r" in text or is_object(text) or as_typed(text) != text:
        return True
    if defused(text).startswith("'") and text.endswith("'"):
        return True
    if "\n" in text and (text.startswith(",") or text.count(",") >= _MANY_COMMAS):
        return True
    return unquoted(text) is not None


def unquoted(cell: str) -> str | None:
    """The text that an export has written as a JSON string, if the cell is such a one."""
    if not (cell.startswith('"') and cell.endswith('"')):
        return None
    try:
        text = json.loads(cell)
    except ValueError:
        return None
    return text if _needs_quotes(text) else None


def exactly(value: Any) -> Any:
    """For a row that is `as_stored`."""
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) and _needs_quotes(value) else value


def is_misread(name: str, value: Any) -> bool:
    """Whether a cell with this text is refused or altered, unless its row is `as_stored`."""
    if not isinstance(value, str):
        return False
    if FIELDS[name].kind == "json" and (value.lower() in BLANKS or value.startswith("{")):
        return True
    return bool(objection(name, value)) or _needs_quotes(value) or (name == "bridge_id" and is_total(value))
