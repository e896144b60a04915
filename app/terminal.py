"""What the command line shows to people."""

from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from app.definitions.results import Json
from app.web import digits
from app.web.words import basis

_COLOURS = {"holds": "green", "below_target_by_horizon": "yellow"}


def new_console(*, stderr: bool = False) -> Console:
    # Users' text is never markup.
    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 160
    return console


def _plain(text: str) -> str:
    return "".join(sign if sign.isprintable() else " " for sign in text)


def _verdict(item: Json) -> Text:
    if item["verdict"] == "holds" and item.get("screening"):
        return Text("holds by screening")
    return Text(item["verdict"], _COLOURS.get(item["verdict"], "red"))


def _governing(item: Json) -> str:
    ignores_crack = item["verdict"] == "cracked" and item["governing_basis"] == "from_new"
    return f"({digits.governing(item)})" if ignores_crack else digits.governing(item)


def print_ranking(console: Console, items: Sequence[Json]) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for heading in ("#", "Bridge", "Detail", "β", "Basis", "Years left", "Verdict", "Note"):
        table.add_column(heading, justify="right" if heading in ("#", "β", "Years left") else "left", overflow="fold")
    notes: dict[str, int] = {}
    for position, item in enumerate(items, start=1):
        marks = [str(notes.setdefault(warning["message"], len(notes) + 1)) for warning in item["warnings"]]
        table.add_row(
            str(position),
            _plain(item.get("bridge_name") or item["bridge_id"]),
            _plain(item["detail_id"]),
            _governing(item),
            basis(item["governing_basis"]),
            digits.life(item),
            _verdict(item),
            ", ".join(marks),
        )
    console.print(table)
    for message, number in notes.items():
        console.print(f"Note {number}: {_plain(message)}")


def print_schedule(console: Console, items: Sequence[Json]) -> None:
    table = Table(
        "Due", "Bridge", "Detail", "Interval", "Note", box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True
    )
    for item in items:
        marks = [word for word in ("urgent", "overdue", "action_required", "decision_due") if item[word]]
        if item["fallback_due"]:
            marks.append(
                f"meanwhile every {digits.interval(item['fallback_interval_days'])} from {item['fallback_due']}"
            )
        table.add_row(
            str(item["next_due"]),
            _plain(item["bridge_name"] or item["bridge_id"]),
            _plain(item["detail_id"]),
            digits.interval(item["interval_days"]),
            Text(", ".join(marks).replace("_", " "), "red"),
        )
    console.print(table)
