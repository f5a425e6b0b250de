"""What is done to a column once it is numbers: totals, order and repeated times."""

from typing import Any

import numpy as np
import pandas as pd

from ..._base.errors import ReadError
from ..._base.validate import Floats
from ..files.table import ReadColumns
from ..notes import Note, caution

_SUM_ROUNDING = 1e-3
_FEWEST_SUMMED = 5  # different values; the sum of fewer could equal a value by chance
_MOST_SLIPS = 0.03  # share of the rows that could repeat a time by mistake
_GIANT = 3  # times the largest dated value
_MOST_TOTALS = 0.2  # share of the rows


def unlabelled_totals(values: Floats, times: Any) -> Any:
    """Which rows have no date (in a bare column: are last), and hold the sum of those above or since the last such."""
    totals = np.zeros(len(values), bool)
    candidates = [len(values) - 1] if times is None else np.flatnonzero(np.isnat(times)).tolist()
    if len(candidates) > max(1, _MOST_TOTALS * len(values)):
        return totals
    start, all_above = 0, 0.0
    for row in candidates:
        since_last = values[start:row]
        all_above += np.nansum(since_last)
        sums = np.array([np.nansum(since_last), all_above])
        is_proven = totals.any() or len(np.unique(since_last[since_last > 0][:1000])) >= _FEWEST_SUMMED
        totals[row] = is_proven and np.isclose(values[row], sums, rtol=_SUM_ROUNDING, atol=0).any()
        start = row + 1
    return totals


def time_order(values: Floats, times: Any, duplicates: str | None, cells: ReadColumns, notes: list[Note]) -> Any:
    """The rows to keep, in order of time."""
    if (times[1:] > times[:-1]).all():
        return slice(None)
    if (undated := np.isnat(times) & ~np.isnan(values)).any():
        _refuse_undated_giant(values, undated, cells)
        first = cells.where(int(undated.argmax())).lower()
        notes.append(caution(f"{undated.sum()} value(s) have no readable date, the first on {first}. They were kept."))

    # Within one time, put the value to keep first: a present one, and under "max" the largest.
    rank = -np.nan_to_num(values, nan=-np.inf) if duplicates == "max" else np.isnan(values)
    order = np.lexsort((rank, times))
    values, times = values[order], times[order]
    repeated = np.r_[False, times[1:] == times[:-1]]
    if not repeated.any():
        return order
    finding = f"{repeated.sum()} row(s) have a duplicate time, such as {pd.Timestamp(times[repeated][0])}."
    if duplicates in (None, "keep"):
        notes.append(Note(f"{finding} All were kept.") if duplicates else _on_keeping(finding, values, repeated))
        return order
    notes.append(Note(f"{finding} They were dropped, keeping the {duplicates} value."))
    return order[~repeated]


def _on_keeping(finding: str, values: Floats, repeated: Any) -> Note:
    """Many different values at one time are separate events, and dropping them is no remedy."""
    later = np.flatnonzero(repeated)
    if np.array_equal(values[later], values[later - 1], equal_nan=True):
        return caution(
            f"{finding} They have the same values too, and were kept. To drop them, give --duplicates first."
        )
    if repeated.mean() < _MOST_SLIPS:
        return Note(f"{finding} All were kept. If each time should have one value, give --duplicates max or first.")
    return Note(f"{finding} All were kept, as separate values.")


def _refuse_undated_giant(values: Floats, undated: Any, cells: ReadColumns) -> None:
    largest, dated = int(np.nanargmax(values)), values[~undated & ~np.isnan(values)]
    if undated[largest] and len(dated) >= 2 * _FEWEST_SUMMED and values[largest] > _GIANT * dated.max() > 0:
        raise ReadError(
            f"{cells.where(largest)}: {values[largest]:g} has no date, and is far above every dated value. "
            f"If it is a total, delete it or give --missing {values[largest]:.12g}. If it is real, give it a date."
        )
