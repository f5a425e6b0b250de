"""Where a rising function reaches a value. Importing scipy.optimize for this would take longer than a whole fit."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

HALVINGS = 40  # which leave about ten digits of a root


def solve(rising: Callable[[Any], Any], target: Any, low: Any, high: Any, halvings: int) -> Any:
    """The least point between `low` and `high` at which `rising` has reached the target. They may be arrays."""
    for _ in range(halvings):
        middle = (low + high) / 2
        is_short = rising(middle) < target
        low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
    return high if high.ndim else float(high)


def root_of(rising: Callable[[float], float], reach: float) -> float:
    """Where `rising` is 0, or else the end of the search that is nearest to that.

    The search covers -sinh(reach) to sinh(reach), and halves on that scale, so it finds small and huge roots alike.
    """
    low, high = -math.sinh(reach), math.sinh(reach)
    if rising(low) >= 0:
        return low
    if rising(high) <= 0:
        return high
    return math.sinh(solve(lambda z: rising(math.sinh(z)), 0, -reach, reach, HALVINGS))
