"""Where the manual's files lie, and how their headings are named."""

import re
from functools import cache
from pathlib import Path

ABOUT = "about"  # the README's name as a page


@cache
def root() -> Path:
    """The folder of the README: inside a wheel, or else the checkout."""
    in_wheel = Path(__file__).parent / "shipped"
    return in_wheel if in_wheel.is_dir() else Path(__file__).parents[3]


@cache
def files() -> dict[str, Path]:
    """Each page's Markdown file, by the name that it has in an address."""
    beside = {ABOUT: root() / "README.md", "contributing": root() / "CONTRIBUTING.md"}
    return {path.stem: path for path in sorted((root() / "docs").glob("*.md"))} | beside


def text_of(name: str) -> str:
    return files()[name].read_text(encoding="utf-8")


def anchor_of(heading: str) -> str:
    """As GitHub makes it, so that one link works in both places."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def without_markup(text: str) -> str:
    return re.sub(r"[`*]", "", re.sub(r"!?\[([^\]]*)\]\([^)]*\)", r"\1", text))


def manual_url(place: str = "") -> str:
    """Of a page, or of a heading in it, such as `targets#the-three-bases`."""
    return f"/manual/{place}" if place else "/manual"
