"""The tables of a report, as a header and rows of plain text; and those laid out for a console."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..._base.interval import digits_for, short
from ..fitting.result import Fit

TextTable = tuple[list[str], list[list[str]]]
_LISTED_EVENTS = 5


def of_levels(rows: list[dict[str, Any]], unit: str) -> TextTable:
    """From the `levels` of the JSON."""
    middle = rows[len(rows) // 2]
    has_ends = None not in (middle["estimate"], middle["low"], middle["high"])
    digits = digits_for(middle["estimate"], middle["high"] - middle["low"]) if has_ends else 3
    number = partial(short, digits=digits)
    header = [f"Return period ({middle['unit']})", with_unit("Best estimate", unit), "95% interval"]
    cells = [
        [f"{r['period']:,.10g}", number(r["estimate"]), f"{number(r['low'])} to {number(r['high'])}"] for r in rows
    ]
    if middle["design_level"] is None:
        return header, cells
    with_design = [[*line, number(row["design_level"])] for line, row in zip(cells, rows, strict=True)]
    return [*header, with_unit("Design level", unit)], with_design


def of_events(fit: Fit, unit: str) -> TextTable:
    """The most extreme events as they were recorded or, where there are none, the most extreme values."""
    record, events = fit.record, fit.events
    if events is None:
        events = pd.DataFrame({"recorded": record.values, "time": record.times, "censored": record.censored})
    events = events.dropna(subset="recorded").sort_values("recorded", ascending=fit.tail == "lower", kind="stable")
    step = "D" if record.times is None else _coarsest_step(record.times)
    rows = [
        [f"{rank}", _date(event.time, step), f"{'at least ' if event.censored else ''}{event.recorded:,.6g}"]
        for rank, event in enumerate(events.head(_LISTED_EVENTS).itertuples(), start=1)
    ]
    header = ["Rank", "Date", with_unit("Value", unit)]
    return (header, rows) if record.times is not None else (header[::2], [row[::2] for row in rows])


def _coarsest_step(times: Any) -> str:
    """Years, months or days, if that shows every time in full; otherwise minutes."""
    known = times[~np.isnat(times)]
    return next((step for step in "YMD" if (known == known.astype(f"datetime64[{step}]")).all()), "m")


def _date(time: Any, step: Any) -> str:
    if pd.isna(time):
        return "not known"
    return np.datetime_as_string(time.to_datetime64(), step).replace("T", " ")


def with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def as_text(header: list[str], rows: list[list[str]]) -> list[str]:
    """A row that is shorter than the header does not widen its columns."""
    widths = [max(len(row[i]) for row in [header, *rows] if len(row) == len(header)) for i in range(len(header))]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in [header, *rows]]
