"""A page of the manual as HTML, the list of pages, and searching them."""

import re
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from pathlib import PurePosixPath
from typing import NamedTuple

from markdown_it import MarkdownIt
from markdown_it.token import Token
from markupsafe import Markup

from app.web.manual.sources import ABOUT, anchor_of, files, manual_url, text_of, without_markup
from app.web.manual.terms import word_of

_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")
_EXCERPT_CHARACTERS = 110  # on each side of the word that was sought


class Section(NamedTuple):
    page_title: str
    heading: str
    level: int
    url: str
    text: str


class Chapter(NamedTuple):
    title: str
    html: Markup
    sections: list[Section]


class Listed(NamedTuple):
    title: str
    url: str
    about: str


def _url(link: str, page: str) -> str:
    """Of a link between the files. One to another site stays."""
    target, mark, anchor = link.partition("#")
    name = PurePosixPath(target).name
    if ":" in target:
        return link
    if name == "openapi.json":
        return "/openapi.json"
    if name == "README.md":
        name = ABOUT
    if name == "CONTRIBUTING.md":
        name = "contributing"
    return manual_url((name.removesuffix(".md") or page) + mark + anchor)


def _mend_links(tokens: list[Token], page: str) -> None:
    for child in (child for token in tokens for child in token.children or ()):
        for attribute in child.attrs.keys() & {"href", "src"}:
            child.attrSet(attribute, _url(str(child.attrs[attribute]), page))


def _mark_rows(tokens: list[Token], taken: set[str]) -> None:
    """A warning's code and a glossary's term are places that the pages link to."""
    first_heading = ""
    for index, token in enumerate(tokens):
        if token.type != "tr_open":
            continue
        cell, content = tokens[index + 1 : index + 3]
        if cell.type == "th_open":
            first_heading = content.content
        elif first_heading == "term" and anchor_of(word_of(content.content)) not in taken:
            token.attrSet("id", anchor_of(word_of(content.content)))
        elif first_heading == "`code`":
            for code in (child for child in content.children or () if child.type == "code_inline"):
                code.attrSet("id", code.content)


def _sections(tokens: list[Token], page: str) -> Iterator[Section]:
    starts = [index for index, token in enumerate(tokens) if token.type == "heading_open"]
    title = without_markup(tokens[1].content)
    for start, end in pairwise([*starts, len(tokens)]):
        heading = without_markup(tokens[start + 1].content)
        text = " ".join(without_markup(token.content) for token in tokens[start + 2 : end] if token.type == "inline")
        url = manual_url(f"{page}#{anchor_of(heading)}")
        yield Section(title, heading, int(tokens[start].tag[1]), url, " ".join(text.split()))


@cache
def chapter(name: str) -> Chapter:
    tokens = _MARKDOWN.parse(text_of(name))
    anchors: set[str] = set()
    for token, following in pairwise(tokens):
        if token.type == "heading_open" and (anchor := anchor_of(without_markup(following.content))) not in anchors:
            token.attrSet("id", anchor)
            anchors.add(anchor)
    _mend_links(tokens, name)
    _mark_rows(tokens, anchors)
    html = _MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {})
    # What is wider than a phone scrolls by itself, and the keyboard must reach it.
    html = html.replace("<table>", '<div class="scroll" tabindex="0"><table>').replace("</table>", "</table></div>")
    sections = list(_sections(tokens, name))
    return Chapter(sections[0].heading, Markup(html.replace("<pre>", '<pre tabindex="0">')), sections)


@cache
def contents() -> dict[str, list[Listed]]:
    """The README's tables of pages, each under its first heading."""
    listing = text_of(ABOUT).partition("\n## Manual\n")[2]
    row = re.compile(r"^\| \[(.+?)\]\((.+?)\) \| (.+) \|$", re.MULTILINE)
    return {
        heading: [Listed(title, _url(link, ABOUT), without_markup(about)) for title, link, about in row.findall(rows)]
        for heading, rows in re.findall(r"^\| ([^|]+) \|.*\n\|-.*\n((?:\|.*\n)+)", listing, re.MULTILINE)
    }


def search(query: str) -> list[Section]:
    """The sections that hold every word, each with an excerpt as its text. Those that have it in a heading lead."""
    words = query.lower().split()
    found = [
        section
        for name in files()
        for section in chapter(name).sections
        if words and all(word in f"{section.heading} {section.text}".lower() for word in words)
    ]
    phrase = " ".join(words)
    found.sort(key=lambda section: (phrase not in section.heading.lower(), -section.text.lower().count(phrase)))
    return [section._replace(text=_excerpt(section.text, phrase, words[0])) for section in found]


def _excerpt(text: str, phrase: str, word: str) -> str:
    place = max(0, text.lower().find(phrase if phrase in text.lower() else word))
    start, end = max(0, place - _EXCERPT_CHARACTERS), place + _EXCERPT_CHARACTERS
    excerpt = text[start:end]
    if start:
        excerpt = "… " + excerpt.partition(" ")[2]
    if end < len(text):
        excerpt = excerpt.rpartition(" ")[0] + " …"
    return excerpt
