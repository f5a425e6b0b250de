"""Where a rising function reaches a value."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

HALVINGS = 40  # which leave about ten digits of a root
_MOST_STEPS = 500  # a function with steps takes Brent's method several times as many as a smooth one


def solve(rising: Callable[[Any], Any], target: Any, low: Any, high: Any, halvings: int) -> Any:
    """The least point between `low` and `high` at which `rising` has reached the target. They may be arrays."""
    for _ in range(halvings):
        middle = (low + high) / 2
        is_short = rising(middle) < target
        low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
    return high if high.ndim else float(high)


def root_of(rising: Callable[[float], float], reach: float) -> float:
    """Where `rising` is 0, or else the end of the search that is nearest to that.

    The search covers -sinh(reach) to sinh(reach), on that scale, so it finds small and huge roots alike.
    """
    from scipy.optimize import brentq  # slow to load, and theta does not need it

    low, high = -math.sinh(reach), math.sinh(reach)
    if rising(low) >= 0:
        return low
    if rising(high) <= 0:
        return high
    return math.sinh(brentq(lambda z: rising(math.sinh(z)), -reach, reach, maxiter=_MOST_STEPS))
