"""Links from a term to the glossary, and from a warning to the row that explains it."""

import re
from functools import cache
from typing import NamedTuple

from markupsafe import Markup, escape

from app.web.manual.sources import anchor_of, files, manual_url, text_of, without_markup

# What the pages call a term, where the glossary has it under another word.
_OTHER_WORDS = {
    "β": "reliability index",
    "annual β": "annual index",
    "β annual": "annual index",
    "governing β": "governing index",
    "life left": "remaining life",
    "years left": "remaining life",
    "curve": "S-N curve",
    "probability of detection": "POD",
    "screening": "screening detail",
    "unfunded": "programme",
    "unresolved": "programme",
}
# These stand in nearly every table, and would be links that nobody follows.
_EVERYDAY = {"detail", "network", "job", "entry", "catalogue", "ranking", "volume", "location"}


class Term(NamedTuple):
    anchor: str
    meaning: str


def word_of(cell: str) -> str:
    """From the first cell of a glossary's row, which may add a symbol after a comma."""
    return without_markup(cell).partition(",")[0].strip()


def _rows(text: str, heading: str) -> list[list[str]]:
    """The cells of the tables whose first column has this heading."""
    tables = re.findall(rf"^\| {re.escape(heading)} \|.*\n\|.*\n((?:\|.*\n)+)", text, re.MULTILINE)
    return [row.split("|")[1:] for table in tables for row in table.splitlines()]


@cache
def glossary() -> dict[str, Term]:
    """By the word, in lower case."""
    rows = _rows(text_of("glossary"), "term")
    terms = {word_of(row[0]).lower(): Term(anchor_of(word_of(row[0])), without_markup(row[1]).strip()) for row in rows}
    return terms | {word: terms[other.lower()] for word, other in _OTHER_WORDS.items()}


def term(word: str, text: str | None = None) -> Markup:
    """The text, as a link to the glossary's word."""
    anchor, meaning = glossary()[word.lower()]
    link = Markup('<a class="term" href="{}" title="{}">{}</a>')
    return link.format(manual_url(f"glossary#{anchor}"), meaning, text or word)


@cache
def _any_term() -> re.Pattern[str]:
    longest_first = sorted(glossary().keys() - _EVERYDAY, key=len, reverse=True)
    return re.compile(rf"(?<![\w-])({'|'.join(map(re.escape, longest_first))})s?(?![\w-])", re.IGNORECASE)


def explained(label: str) -> Markup:
    """A heading or label of the pages' own, with its longest term as a link. Markup is left as it is."""
    found = max(_any_term().finditer(label), key=lambda each: len(each[1]), default=None)
    if found is None or isinstance(label, Markup):
        return escape(label)
    return escape(label[: found.start()]) + term(found[1], found[0]) + escape(label[found.end() :])


@cache
def _pages_of_warnings() -> dict[str, str]:
    return {
        code: name
        for name in files()
        for row in _rows(text_of(name), "`code`")
        for code in re.findall(r"`(\w+)`", row[0])
    }


def warning_url(code: str) -> str:
    """A result that an older release stored may have a warning that the manual no longer has."""
    name = _pages_of_warnings().get(code)
    return manual_url(f"{name}#{code}" if name else "model#warnings")
