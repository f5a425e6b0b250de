"""The cumulative hazard H = -ln S of a right-censored sample. `censoring.py` has its compiled twin, for simulations.

Going up through the sample, H rises at each event by a step that depends on r, the number of values still at risk:

    Nelson and Aalen      1/r
    Kaplan and Meier      -ln(1 - 1/r), which is infinite if the largest value is an event
    the paper's           ln(1 + 1/r), which gives its rarities ln((n+1)/i) if nothing is censored
"""

from typing import Any

import numpy as np

from .._base.validate import Floats


def sorted_downwards(z: Floats, censored: Any) -> tuple[Floats, Any]:
    """Each sample from its largest value down, and which values are events. A censored value outlives a tied event."""
    order = np.lexsort((censored, z))[..., ::-1]
    return np.take_along_axis(z, order, axis=-1), ~np.take_along_axis(censored, order, axis=-1)


def cumulative_hazard(is_event: Any, steps: Floats) -> Floats:
    """H at each value, from the largest down. With r values at risk, an event adds `steps[r - 1]`."""
    rises = np.where(is_event, steps, 0)
    return np.cumsum(rises[..., ::-1], axis=-1)[..., ::-1]


def rarity_steps(count: int) -> Floats:
    """The paper's steps, for r = 1..count."""
    return np.log1p(1 / np.arange(1, count + 1))
