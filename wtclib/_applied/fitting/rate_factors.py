"""What a record's own counts add to its fitted tail: the events below the threshold, and the values in an event."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..._base.validate import Floats
from ..._slopes.ranks import thinned_ranks
from ..records.events import Events
from .event_tail import FEWEST_EVENTS, EventTail


@dataclass(frozen=True)
class RateFactors:
    """Factors on the rate that the tail gives a level. Below its threshold, that is the rate of the threshold.

    docs/levels.md has the method.
    """

    events: Events
    tail: EventTail
    values: Floats | None  # None if each is the largest of its block
    tied_sizes: Floats  # of the events, before their ties were spread
    value_rate: float  # a year
    is_recent: Any = None  # with a trend, the values that give the shares of common levels

    def of_events(self, levels: Floats) -> Floats:
        """The factor for the rate of events. They cannot be more frequent than the values that make them."""
        factors = np.where(levels < self.tail.threshold, np.interp(levels, *self._table_of_events), 1)
        return factors if self.values is None else np.minimum(factors, self.of_values(levels))

    def of_values(self, levels: Floats) -> Floats:
        """The factor for the rate of values. Above the threshold, it is the mean number of them in an event."""
        return np.interp(levels, *self._table_of_values)

    def values_seen(self, levels: Floats, shares_above: Floats, cluster_factor: float) -> Floats:
        """The count that would be as precise as the rate of values is, for each level (rows) and tail (columns).

        `shares_above` are those tails' shares of the events above the threshold.
        """
        count, at_threshold = self.tail.count, self.of_values(np.array(self.tail.threshold))
        values = count * np.maximum(self.of_values(levels), at_threshold)
        variance = max(cluster_factor, at_threshold) / values[:, None]
        # Higher up, the mean number of values in an event rests on fewer events. That number is taken to be geometric.
        events = np.maximum(count * shares_above, min(FEWEST_EVENTS, count))
        return 1 / (variance + (1 - 1 / cluster_factor) * (1 / events - 1 / count))

    def level_in_body(self, rate: float) -> float:
        """The level that values exceed at this rate, or the threshold if that is lower."""
        if self.values is None:
            return self.tail.threshold
        levels, factors = self._table_of_values
        return min(float(np.interp(-rate / self.tail.mean_rate, -factors, levels)), self.tail.threshold)

    @cached_property
    def _table_of_events(self) -> tuple[Floats, Floats]:
        rates = self.events.rates()[self.tail.count :]
        return self.events.sizes[self.tail.count :][::-1].copy(), rates[::-1] / rates[0]

    @cached_property
    def _table_of_values(self) -> tuple[Floats, Floats]:
        assert self.values is not None
        ascending = np.sort(self.values[~np.isnan(self.values)])
        high_levels, in_an_event = self._values_in_an_event(ascending)
        common = ascending if self.is_recent is None else np.sort(self.values[self.is_recent])
        has_a_body = common[0] < common[-1] and common[0] < self.tail.threshold
        low_levels, shares_below = _shares_below(common if has_a_body else ascending, self.tail.threshold)
        # The values that do not pass the threshold are spread below it as the record's own are.
        of_all = max(self.value_rate / self.tail.mean_rate, in_an_event[0])
        low_factors = of_all - shares_below * (of_all - in_an_event[0])
        return np.r_[low_levels, high_levels], np.r_[low_factors, in_an_event]

    def _values_in_an_event(self, ascending: Floats) -> tuple[Floats, Floats]:
        """The events from the threshold up to the last few, and the mean number of values by which one reaches each."""
        ranks = np.arange(self.tail.count, FEWEST_EVENTS - 2, -1)  # counted from 0
        values_reaching = len(ascending) - np.searchsorted(ascending, self.tied_sizes[ranks])
        events_reaching = np.searchsorted(-self.tied_sizes, -self.tied_sizes[ranks], side="right")
        means = values_reaching / (self.events.rates()[events_reaching - 1] * self.events.years)
        return self.events.sizes[ranks], np.maximum(np.minimum.accumulate(means), 1)


def _shares_below(ascending: Floats, threshold: float) -> tuple[Floats, Floats]:
    """Levels midway between different values, and the share below each of all that are below the threshold."""
    starts = np.flatnonzero(np.diff(ascending)) + 1
    counts = starts[-thinned_ranks(len(starts), geometric=1000, even=2000)[::-1]]
    levels = (ascending[counts - 1] + ascending[counts]) / 2
    if least := ascending[0]:  # it stands for a little below itself too, unless it is zero
        bottom = least - min(levels[0] - least, abs(least) / 2)
        levels, counts = np.r_[bottom, levels], np.r_[0, counts]
    return levels[levels < threshold], counts[levels < threshold] / np.interp(threshold, levels, counts)
