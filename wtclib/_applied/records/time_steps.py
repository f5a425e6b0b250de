"""The pattern of a record's times. Lengths of time are in years."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..._base.validate import Floats
from ..files.calendars import UK_DAY_STARTS
from .record import SECONDS_A_YEAR

DAY = 1 / 365.25
_REGULAR = 0.8  # share of the gaps that equal the sampling interval, in a regular series
_JITTER = 0.12  # by which they may differ from it, as months do
_NEIGHBOURS = 21  # gaps from which the interval is judged, as it may change over the years
_GAP = 1.5  # intervals; a longer silence has lost a value
_HOLED_GRID = 0.45  # share of the gaps that are the shortest one, on a grid with many single holes
_DOUBLES = 0.03  # share of the years or months that may have two maxima, by a slip
_FILLED = 0.6  # share of them that follow one another, in a plain list of maxima
_UNLIKELY = 0.01
_CLOSED = 0.1  # a month counts as absent if it has under this share of the values of the fullest
_FEWEST_SEASONS = 2.5  # three, whatever the rounding; two could be any two spells of work
_FEWEST_HOLES = 10  # and at least two a year, for gaps to count as scattered


def _distinct(ascending: Any) -> tuple[Any, Any]:
    """The different times, and how often each occurs."""
    is_new = np.r_[True, ascending[1:] != ascending[:-1]][: len(ascending)]
    if is_new.all():
        return ascending, np.ones(len(ascending), np.int8)
    starts = np.flatnonzero(is_new)
    return ascending[starts], np.diff(np.r_[starts, len(ascending)])


class Spacing:
    """Of the ascending times of the values. `rows` adds those of the missing ones, which may show the grid."""

    def __init__(self, times: Any, rows: Any = None) -> None:
        self.times, self.counts = _distinct(times)
        self.gaps: Floats = np.diff(self.times.view(np.int64)) / (1e6 * SECONDS_A_YEAR)
        self.span = float(self.gaps.sum())
        self._rows = Spacing(rows) if rows is not None and len(rows) > len(times) else None

    @cached_property
    def _local_steps(self) -> Floats:
        if self.gaps.min() == self.gaps.max():
            return self.gaps
        return pd.Series(self.gaps).rolling(_NEIGHBOURS, center=True, min_periods=1).median().to_numpy()

    def is_regular(self) -> bool:
        return bool(np.mean(np.abs(self.gaps - self._local_steps) < _JITTER * self._local_steps) >= _REGULAR)

    @cached_property
    def _shortest(self) -> float:
        return float(np.quantile(self.gaps, 0.05))

    def has_grid(self) -> bool:
        has_rows = self._rows is not None and self._rows.is_regular()
        has_holes = np.mean(self.gaps < (1 + _JITTER) * self._shortest) >= _HOLED_GRID
        return bool(self.is_regular() or has_rows or has_holes)

    @cached_property
    def _steps(self) -> Floats:
        """The sampling interval at each gap."""
        if self.is_regular():
            return self._local_steps
        if self._rows is not None and self._rows.is_regular():
            return self._rows._local_steps[np.searchsorted(self._rows.times, self.times[:-1])]
        return np.full_like(self.gaps, self._shortest)

    def years_on_grid(self) -> float:
        """The time observed, if each value stands for one sampling interval."""
        lengths = np.where(self.gaps > _GAP * self._steps, self._steps, self.gaps)
        return float(lengths.mean() * len(self.times))

    def has_scattered_gaps(self) -> bool:
        """Outages and closed seasons are few. The gaps between events are many."""
        return bool(np.sum(self.gaps > _GAP * self._steps) >= max(_FEWEST_HOLES, 2 * self.span))

    def resolution(self) -> float:
        """The step of the series from which events were taken, where it shows; otherwise a day."""
        if self.has_only_years():
            return 1.0
        return float(np.median(self._steps)) if self.has_grid() else DAY

    def has_only_years(self) -> bool:
        return self.gaps.min() >= 1 - DAY and bool((self.times == self.times.astype("datetime64[Y]")).all())

    @cached_property
    def _months(self) -> Any:
        return self.times.astype("datetime64[M]").astype(int)

    def seasons(self, step: float) -> float | None:
        """If some months are absent year after year: in how many years the fullest month was observed."""
        month = 1 / 12
        if step > (1 + _JITTER) * month or self.gaps.max() < month:
            return None
        months = self._months % 12
        counts = np.bincount(months, minlength=12)
        in_fullest = self.times[months == counts.argmax()]
        into_month = (in_fullest - in_fullest.astype("datetime64[M]")) / np.timedelta64(1, "D")
        open_time = min(np.ptp(into_month) * DAY + step, 31 * DAY)  # of that month, in one year
        seasons = float(counts.max() * step / open_time)
        return seasons if counts.min() < _CLOSED * counts.max() and seasons > _FEWEST_SEASONS else None

    def is_one_a_year(self) -> bool:
        """Whether the times fall at most one to a year, with the year starting in some month."""
        if len(self.times) > (1 + _DOUBLES) * self.span + 2:
            return False
        uk_months = (self.times - UK_DAY_STARTS).astype("datetime64[M]").astype(int)
        years = ((months - start) // 12 for months in (self._months, uk_months) for start in range(12))
        return any(np.mean(np.diff(numbers) == 0) <= _DOUBLES for numbers in years)

    def could_be_rare_events(self) -> bool:
        """For times that are one to a year: whether random events might well have left no year with two."""
        if np.mean(self.gaps < 2) >= _FILLED and np.median(self.gaps) < _GAP:
            return False
        expected_doubles = len(self.times) ** 2 / (2 * self.span)
        return bool(np.exp(-expected_doubles) > _UNLIKELY)

    def is_one_a_month(self) -> bool:
        if len(self.times) > 12 * (1 + _DOUBLES) * self.span + 2:
            return False
        steps = np.diff(self._months)
        return np.mean(steps == 0) <= _DOUBLES and np.mean(steps == 1) >= _REGULAR
