"""A record as separate events: its storms or floods, its clusters of high values, and its yearly maxima."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.special import bdtrc

from ..._base.validate import Floats
from ..._slopes.ties import spread_ties
from .record import Record, in_years, kept
from .time_steps import DAY, Spacing

BLOCK = 28 * DAY  # an event is the largest value of so long a time: longer than a flood, and shorter than a season
SHORTEST_RECORD = 2  # years; a shorter record is divided as finely as if it were this long
_GRACE = DAY / 24  # by which a reading may come early
_COARSE = 6.5 * DAY  # just under a week
_OWN_TIMES = 0.9  # share of a series' values that have a time to themselves
_MOST_RUNS = 0.9  # for each value, in a table of counts that was written out
_COMPLETE = 0.9  # share of a year's values that a series must have, for its maximum to count

_HIGH = 0.95  # the quantile above which values are examined for their order
_FEWEST = 10
_FOLLOWED, _BEYOND_CHANCE = 0.15, 1e-3  # they cluster if this share are followed by another, with this p-value
_TOP_TENTH = 0.9


@dataclass(frozen=True)
class Events:
    """Each event's size, largest first and with ties spread; its row in the record; and whether it is censored."""

    sizes: Floats
    rows: Any
    censored: Any
    years: float  # observed
    block: float  # the years for which each event is the largest; 0 if none hides another

    def rates(self) -> Floats:
        """How often a year the record shows each size to be reached."""
        rank = np.arange(1, len(self.sizes) + 1)
        if not self.block:
            return rank / self.years
        return -np.log1p(-rank / (self.years / self.block + 1)) / self.block


def events_of(record: Record, chosen: Any = None) -> Events:
    """The record must have a rate. `chosen` are the rows of the user's own declustering.

    The events are the largest values of fixed blocks of time. So they change smoothly with the values, as peaks
    that are picked by their neighbours do not.
    """
    if not record.rate or not record.years:
        raise ValueError("Events can be counted only in a record with dates or a rate.")
    present = ~np.isnan(record.values)
    if chosen is not None:
        rows, block = chosen, 0.0
    elif record.kind == "maxima":
        rows, block = np.flatnonzero(present), 1 / record.rate
    elif (clock := _fine_clock(record)) is None:
        rows, block = np.flatnonzero(present), 0.0
    else:
        length = BLOCK * min(1, record.years / SHORTEST_RECORD)
        largest = _largest_of_blocks(kept(record.values, present), clock, length)
        rows = np.flatnonzero(present)[largest]
        block = record.years / len(rows) if record.kind == "series" else min(length, record.years / len(rows))
    censored = np.zeros(len(rows), bool) if record.censored is None else record.censored[rows]
    order = np.lexsort((~censored, -record.values[rows]))
    rows, censored = rows[order], censored[order]
    return Events(_with_ties_spread(record.values[rows], censored), rows, censored, record.years, block)


def spell_size(record: Record, rows: Any) -> float:
    """How many of the events in these rows share a spell with one of them, itself included, on average.

    A spell of a series lasts while its values stay as high as the least of those events. One that straddles two blocks
    gives two events, which say little more than one. The variance of their count is this many times a Poisson count's.
    """
    if record.kind != "series":
        return 1.0
    is_high = record.values >= record.values[rows].min()
    _, sizes = np.unique(np.cumsum(~is_high)[rows], return_counts=True)
    return float(np.average(sizes, weights=sizes))


def _with_ties_spread(descending: Floats, censored: Any) -> Floats:
    """Many equal sizes would look like a very small scale. The least, as of dry blocks, and the censored ones stay."""
    sizes = descending.copy()
    is_spread = ~censored & (sizes > sizes[-1])
    if len(np.unique(sizes[is_spread])) > 1:
        origin = 2 * sizes[-1] - sizes[0]  # `spread_ties` needs positive values
        sizes[is_spread] = spread_ties(sizes[is_spread][::-1] - origin)[0][::-1] + origin
    return np.minimum.accumulate(np.maximum(sizes, sizes[-1]))


def _fine_clock(record: Record) -> Floats | None:
    """None where each value is an event of its own."""
    clock = clock_of(record)
    if clock is None or _is_coarse(clock) or (record.kind == "events" and not _is_part_of_a_series(record)):
        return None
    return clock


def _is_part_of_a_series(record: Record) -> bool:
    """Whether a list holds neighbouring steps of a regular series, such as the days of a season or of a flood."""
    if record.step is None:
        return False
    spacing = Spacing(record.times[~np.isnan(record.values) & ~np.isnat(record.times)])
    return len(spacing.times) >= _OWN_TIMES * record.count and spacing.has_grid()


def _largest_of_blocks(values: Floats, clock: Floats, length: float) -> Any:
    """The position of each block's largest value. A value with no time is a block of its own."""
    dated = np.count_nonzero(~np.isnan(clock))  # they come first
    numbers = clock[:dated] - clock[0]
    numbers /= length
    numbers += _GRACE / BLOCK
    np.floor(numbers, out=numbers)  # in place, as a record may have millions of values
    starts = np.flatnonzero(np.r_[True, numbers[1:] != numbers[:-1]])
    largest = [start + values[start:end].argmax() for start, end in pairwise([*starts, dated])]
    return np.r_[largest, dated : len(values)].astype(int)


def clock_of(record: Record) -> Floats | None:
    """The time of each value that is not missing, in years. None if undated values were sorted, and so have none."""
    present = ~np.isnan(record.values)
    if record.step is not None:
        return in_years(kept(record.times, present))
    if not record.rate or is_sorted(record.values[present]):
        return None
    return np.flatnonzero(present) / record.rate


def _is_coarse(clock: Floats) -> bool:
    """Whether values share times that stand for whole weeks, months or years. Such values are separate events."""
    gaps = np.diff(clock)
    return bool((gaps == 0).any() and not ((gaps > 0) & (gaps < _COARSE)).any())


def year_numbers(record: Record) -> Any:
    """The calendar year of each value; without dates, the year counted from 1. NaN where it is not known."""
    if record.step is not None:
        years = record.times.astype("datetime64[Y]").view(np.int64).astype(np.float32)
        years += 1970
        years[np.isnat(record.times)] = np.nan
        return years
    if clock_of(record) is None or not record.rate:
        return np.full(len(record.values), np.nan)
    return np.floor(np.arange(len(record.values)) / record.rate + 1e-9) + 1


def yearly_maxima(record: Record) -> tuple[Any, Floats]:
    """The years that were observed nearly whole, and their largest values. Annual maxima stay as they are."""
    years = year_numbers(record)
    known = ~np.isnan(record.values) & ~np.isnan(years)
    years, values = kept(years, known).astype(np.int32), kept(record.values, known)
    if not len(years) or not record.rate or (record.kind == "maxima" and record.rate == 1):
        return years, values
    starts = np.flatnonzero(np.r_[True, years[1:] != years[:-1]])
    counts = np.diff(np.r_[starts, len(years)])
    usual = min(record.rate, np.quantile(counts, 0.75))  # which is less in a record of one season
    whole = np.ones(len(starts), bool) if record.kind == "events" else counts >= _COMPLETE * usual
    return years[starts][whole], np.maximum.reduceat(values, starts)[whole]


def steps_between(record: Record, positions: Any) -> Floats:
    """The time from each of these values to the next, in steps; infinite where a date is not known."""
    if record.step is None:
        return np.diff(positions).astype(float)
    return np.nan_to_num(np.diff(in_years(record.times[positions])) / record.step, nan=np.inf)


def cluster_peaks(record: Record, threshold: float, run: int) -> Any:
    """Runs declustering: the position of the largest value of each cluster, which ends after `run` quiet steps."""
    exceeding = np.flatnonzero(record.values > threshold)
    if not len(exceeding):
        return exceeding
    begins = np.r_[True, steps_between(record, exceeding) > run + 0.5]
    by_cluster_and_size = np.lexsort((-record.values[exceeding], np.cumsum(begins)))
    return exceeding[by_cluster_and_size[begins]]


def is_sorted(values: Floats) -> bool:
    """Whether the values, or at least the high ones, have lost their order in time."""
    high = values[values > np.quantile(values, _HIGH)]
    rises = np.diff(high if len(np.unique(high)) >= _FEWEST else values)
    return bool((rises >= 0).all() or (rises <= 0).all()) or _are_tallied(values)


def _are_tallied(values: Floats) -> bool:
    """Whether all the copies of each value stand together, as in a table of counts that was written out."""
    starts = np.flatnonzero(np.r_[True, values[1:] != values[:-1]])
    has_runs = len(starts) < _MOST_RUNS * len(values) and len(np.unique(np.diff(starts))) > 1
    return has_runs and len(np.unique(values[starts])) == len(starts)


@dataclass(frozen=True)
class Clusters:
    """How high values cluster. The default is for independent ones.

    `run` is the mean length of runs among the top 5%. `factor` multiplies the variance of a count of high values. It is
    1 + 2 (the sum of the autocorrelations of being in the top tenth, up to the first that is not positive).
    """

    run: float = 1.0
    factor: float = 1.0

    @classmethod
    def of(cls, values: Floats) -> "Clusters":
        """The default, unless the runs are far longer than chance allows."""
        exceeding = values > np.quantile(values, _HIGH)
        count, pairs = int(exceeding.sum()), int((exceeding[1:] & exceeding[:-1]).sum())
        is_beyond_chance = count >= _FEWEST and bdtrc(pairs - 1, count - 1, count / len(values)) < _BEYOND_CHANCE
        if not is_beyond_chance or pairs <= _FOLLOWED * count or is_sorted(values):
            return cls()
        is_top = (values > np.quantile(values, _TOP_TENTH)).astype(np.float32)
        padded = 2 ** (2 * len(values)).bit_length()  # so that no lag wraps round
        covariances = np.fft.irfft(np.abs(np.fft.rfft(is_top - is_top.mean(), padded)) ** 2)
        factor = 1 + 2 * covariances[1 : np.argmax(covariances <= 0)].sum() / covariances[0]
        run = count / (count - pairs)
        return cls(run, max(float(factor), run))
