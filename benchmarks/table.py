"""The benchmarks' output, as a Markdown table."""

from collections.abc import Iterable

Row = tuple[str, str, str, str, str]


def print_rows(rows: Iterable[Row]) -> None:
    print("| what | ours | against | ratio | target |\n|---|---|---|---|---|")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def target(text: str, met: bool) -> str:
    return f"{text}: {'met' if met else 'MISSED'}"
