"""Undoing the ties that rounding makes."""

from typing import Any

import numpy as np

from .._base.validate import Floats

_CHUNK = 2**18  # values at a time, to bound the memory


def distinct_starts(ascending: Floats) -> Any:
    """Where each different positive value begins. Floating-point noise, as in 0.1 + 0.2 and 0.3, is no difference."""
    return np.flatnonzero(np.diff(np.concatenate([[0], ascending])) > 1e-13 * ascending)


def spread_ties(ascending: Floats) -> tuple[Floats, float]:
    """Spread each group of equal positive values over its rounding interval. Also gives the rounding step.

    The step is the typical distance from a tied value to its nearest neighbour, so it needs no unit. Within
    an interval the values follow a density that slopes as the neighbouring counts do. Nothing is random,
    order is kept, and values that tie with none stay as they are.
    """
    starts = distinct_starts(ascending)
    if len(starts) == len(ascending):
        return ascending, 0.0
    values, counts = ascending[starts], np.diff(np.r_[starts, len(ascending)])
    gaps = np.diff(values)
    below, above = np.r_[gaps[0], gaps], np.r_[gaps, gaps[-1]]
    nearest = np.minimum(below, above)
    step = float(np.median(nearest[counts > 1]))
    # A gap of up to 1.6 steps is an uneven grid, as after a change of unit; a wider one has an empty cell.
    # Where the gaps are wide around a well-filled cell, the grid itself is coarser there.
    local = np.where(counts >= 5, np.maximum(step, nearest), step)
    down, up = (np.where(gap < 1.6 * local, gap, local) / 2 for gap in (below, above))
    down = np.minimum(down, values / 2)
    log_density = np.log(counts / (down + up))
    middle = (values + (up - down) / 2) / values[-1]
    tilt = np.clip(np.gradient(log_density, middle) * (down + up) / values[-1], -2, 2)
    tilt[np.abs(tilt) < 1e-9] = 1e-9

    spread = np.empty_like(ascending)
    for first in range(0, len(ascending), _CHUNK):
        places = np.arange(first, min(first + _CHUNK, len(ascending)))
        group = np.searchsorted(starts, places, side="right") - 1
        even_share = (places - starts[group] + 0.5) / counts[group]
        share = np.log1p(even_share * np.expm1(tilt[group])) / tilt[group]
        moved = values[group] - down[group] + share * (down[group] + up[group])
        spread[places] = np.where(counts[group] > 1, moved, ascending[places])
    return spread, step
