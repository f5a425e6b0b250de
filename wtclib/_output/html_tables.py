"""Small HTML tables, for a notebook or a page. All that goes into them is text, and stays text."""

from collections.abc import Callable, Sequence

from .labels import plain_html

_ROWS_AT_EACH_END = 6  # of a table that is too long to show whole


def table(header: Sequence[str], rows: Sequence[Sequence[str]], caption: str = "") -> str:
    lines = ["".join(f"<th>{plain_html(cell)}</th>" for cell in header)]
    lines += ["".join(f"<td>{plain_html(cell)}</td>" for cell in row) for row in rows]
    above = f"<caption>{plain_html(caption)}</caption>" if caption else ""
    return f"<table>{above}" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def abridged(count: int, row: Callable[[int], list[str]]) -> list[list[str]]:
    """The first and the last few of so many rows, each made from its number."""
    if count <= 2 * _ROWS_AT_EACH_END + 1:
        return [row(number) for number in range(count)]
    first = [row(number) for number in range(_ROWS_AT_EACH_END)]
    last = [row(number) for number in range(count - _ROWS_AT_EACH_END, count)]
    return [*first, ["…" for _ in first[0]], *last]


def facts(named: Sequence[tuple[str, str]], caption: str) -> str:
    """A row for each fact, with its name on the left."""
    left = 'style="text-align:left"'
    rows = [f"<tr><th {left}>{plain_html(name)}</th><td {left}>{plain_html(text)}</td></tr>" for name, text in named]
    return f"<table><caption>{plain_html(caption)}</caption>{''.join(rows)}</table>"
