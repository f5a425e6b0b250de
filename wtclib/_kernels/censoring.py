"""Right-censored samples, reduced to their events: the values that are not censored."""

from typing import Any

import numpy as np

from .._base.validate import Floats
from .hazards import rarity_steps
from .log_scale import log_spacings
from .means import hill
from .runtime import kernel


def event_spacings(z: Floats, censored: Any) -> tuple[Floats, Floats, Any]:
    """For each row: the log-spacings of its events, the G normalisation that goes with them, and their count.

    Values that are not positive play no part. Beyond a row's last spacing, the first two hold filling.
    """
    events, limits = np.sort(z * ~censored), np.sort(z * censored)  # each has zeros in the other's places
    tops, hazards, counts = _events_and_hazards(events, limits, rarity_steps(z.shape[1]))
    width = max(2, counts.max())
    with np.errstate(divide="ignore"):
        return log_spacings(tops[:, :width]), 1 / hill(log_spacings(hazards[:, :width])), counts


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
