"""A Record: the values, and everything that was decided about them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..._base.validate import Floats
from ..._public import public_in
from ..notes import Note

KINDS = ("series", "maxima", "events")
SECONDS_A_YEAR = 365.25 * 86400
_IN_WORDS = {"series": "a regular series", "maxima": "block maxima", "events": "events above a threshold"}
_FOR_LOWER_TAIL = {"maxima": "block minima", "events": "events below a threshold"}


def in_years(times: Any) -> Floats:
    """Times as years since 1970, with NaN for NaT."""
    years = times.view(np.int64) / (1e6 * SECONDS_A_YEAR)
    years[np.isnat(times)] = np.nan
    return years


def kept(values: Any, is_kept: Any) -> Any:
    """`values[is_kept]`, without a copy of a long record that has nothing missing."""
    return values if is_kept.all() else values[is_kept]


@dataclass(frozen=True)
class Stated:
    """What the user and the file say, beyond the values and their times. It settles the doubts that it speaks to."""

    kind: str | None = None
    rate: float | None = None
    start: int | None = None
    years: float | None = None  # the time observed, by the file
    selected_from: Any = None  # the times of the table from which these rows were selected
    selected_by: str | None = None  # the name of the column that selected them, if it says only yes or no
    members: Any = None  # the series of each value, in a pool
    blank: str | None = None  # how the missing values are written, if that could also stand for zero
    keeps_copies: bool = False  # whether rows with the same time and value are separate values
    keeps_historic: bool = False  # whether the user has asked for the values that the format would leave out


@public_in("wtclib")
@dataclass(frozen=True, repr=False, eq=False)
class Record:
    """What `read_record` returns, and what `fit` makes of any other input; see `Fit.record`.

    Attributes
    ----------
    values
        In order of time, with NaN where one is missing.
    times
        Their times, with NaT where one is not known; None if there are no dates.
    kind
        "series" (a value at every step), "maxima" (the largest of each year or month) or "events" (only
        the values above some threshold).
    rate
        Values per year of time observed, not counting missing ones; None if not known.
    step
        The time, in years, that counts as one step of a run; None if there are no dates.
    column, source
        The names of the column and of the file, where there are such.
    unused
        The names of the file's other columns, which played no part.
    censored
        True for each value whose true value is larger; None if there are no such values.
    notes
        What was assumed, skipped or doubted; each has a `text` and a `severity`. `fit` stops at a doubt that matters.
    """

    values: Floats
    times: Any
    kind: str
    rate: float | None
    step: float | None
    column: str | None = None
    source: str | None = None
    notes: tuple[Note, ...] = ()
    unused: tuple[str, ...] = ()
    censored: Any = None
    _stated: Stated = Stated()

    @cached_property
    def count(self) -> int:
        """The number of values that are not missing."""
        return int(np.count_nonzero(~np.isnan(self.values)))

    @property
    def years(self) -> float | None:
        """The time observed."""
        return self.count / self.rate if self.rate else None

    @cached_property
    def period(self) -> tuple[str, str] | None:
        """The dates of the first and the last value."""
        if self.times is None:
            return None
        dated = kept(self.times, ~np.isnan(self.values) & ~np.isnat(self.times))
        return (str(dated[0].astype("datetime64[D]")), str(dated[-1].astype("datetime64[D]"))) if len(dated) else None

    def __str__(self) -> str:
        return self._in_words("upper")

    def _in_words(self, tail: str) -> str:
        column = "values without a name" if self.column is None else f"column {self.column!r}"
        source = f" of {self.source}" if self.source else ""
        period = "from {} to {}".format(*self.period) if self.period else "without dates"
        rate = f"{self.rate:,.6g} a year, over {self.years:,.1f} years observed" if self.rate else "no yearly rate"
        kind = (_IN_WORDS if tail == "upper" else _IN_WORDS | _FOR_LOWER_TAIL)[self.kind]
        censored = "" if self.censored is None else f", {self.censored.sum():,} of them censored"
        return f"Read {column}{source} as {kind}: {self.count:,} values {period}{censored}; {rate}."

    def __repr__(self) -> str:
        return f"Record(column={self.column!r}, kind={self.kind!r}, count={self.count}, rate={self.rate})"
