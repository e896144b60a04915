"""What the command line shows to people."""

from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from app.definitions.results import Json

_COLOURS = {"holds": "green", "below_target_by_horizon": "yellow"}


def new_console(*, stderr: bool = False) -> Console:
    # Users' text is never markup.
    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 160
    return console


def _plain(text: str) -> str:
    return "".join(sign if sign.isprintable() else " " for sign in text)


def _life(item: Json) -> str:
    if item["remaining_life_years"] is None:
        return "> 10,000" if item["remaining_life_status"] == "beyond_limit" else "unknown"
    return f"{item['remaining_life_years']:,.0f}"


def print_ranking(console: Console, items: Sequence[Json]) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for heading in ("#", "Bridge", "Detail", "β", "Years left", "Verdict", "Note"):
        table.add_column(heading, justify="right" if heading in ("#", "β", "Years left") else "left", overflow="fold")
    notes: dict[str, int] = {}
    for position, item in enumerate(items, start=1):
        marks = [str(notes.setdefault(warning["message"], len(notes) + 1)) for warning in item["warnings"]]
        table.add_row(
            str(position),
            _plain(item.get("bridge_name") or item["bridge_id"]),
            _plain(item["detail_id"]),
            item["status"] if item["beta"] is None else f"{item['beta']:.2f}",
            _life(item),
            Text(item["verdict"], _COLOURS.get(item["verdict"], "red")),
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
        marks = [word for word in ("urgent", "overdue", "action_required") if item[word]]
        table.add_row(
            str(item["next_due"]),
            _plain(item["bridge_name"] or item["bridge_id"]),
            _plain(item["detail_id"]),
            f"{item['interval_days']:,.0f} days" if item["interval_days"] else "none holds",
            Text(", ".join(marks).replace("_", " "), "red"),
        )
    console.print(table)
