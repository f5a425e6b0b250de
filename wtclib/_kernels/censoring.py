"""Right-censored samples, reduced to their events: the values that are not censored."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.validate import Floats
from .hazards import rarity_steps
from .log_scale import log_log_spacings, log_spacings
from .runtime import kernel


@dataclass(frozen=True)
class EventSpacings:
    """A row for each sample. Values that are not positive play no part. Beyond a row's last event it holds zeros."""

    of_values: Floats  # the log-spacings of the events
    of_hazards: Floats  # those of the estimated cumulative hazards at the events
    counts: Any  # of the events
    sizes: Any  # of the samples

    @classmethod
    def of(cls, z: Floats, censored: Any) -> "EventSpacings":
        events, limits = np.sort(z * ~censored), np.sort(z * censored)  # each has zeros in the other's places
        tops, hazards, counts = _events_and_hazards(events, limits, rarity_steps(z.shape[1]))
        width = max(2, counts.max())
        return cls(log_spacings(tops[:, :width]), log_spacings(hazards[:, :width]), counts, np.sum(z > 0, axis=1))

    def of_uncensored_hazards(self) -> tuple[Floats, Any]:
        """What `of_hazards` would be with nothing censored: a row for each different size, and each sample's row."""
        sizes, rows = np.unique(np.maximum(self.sizes, 1), return_inverse=True)
        table = np.zeros((len(sizes), self.of_hazards.shape[1]))
        for row, size in zip(table, sizes.tolist(), strict=True):
            row[: size - 1] = log_log_spacings(size, min(size - 1, len(row)))[0]
        return table, rows


@kernel
def _events_and_hazards(events: Floats, limits: Floats, steps: Floats) -> tuple[Floats, Floats, Any]:
    """The events from the largest down, and H = -ln S at each. With r values at risk, H rises by `steps[r - 1]`."""
    rows, n = events.shape
    tops, hazards, counts = np.ones((rows, n)), np.ones((rows, n)), np.zeros(rows, np.int64)
    for row in range(rows):
        count = outliving = 0  # a censored value outlives an event that it ties with
        while count < n and events[row, n - 1 - count] > 0:
            event = events[row, n - 1 - count]
            while limits[row, n - 1 - outliving] >= event:
                outliving += 1
            tops[row, count], hazards[row, count] = event, steps[count + outliving]
            count += 1
        for i in range(count - 2, -1, -1):
            hazards[row, i] += hazards[row, i + 1]
        if count:
            tops[row, count:], hazards[row, count:] = tops[row, count - 1], hazards[row, count - 1]
        counts[row] = count
    return tops, hazards, counts
