"""Where a rising function is 0. A level or a rate may lie beyond any search, so the nearer end then stands for it."""

import math
from collections.abc import Callable
from functools import cache

from scipy.optimize import brentq

_MOST_STEPS = 500  # a function with steps takes Brent's method several times as many as a smooth one
_ACCURACY = 1e-13  # as a share of the range


def root_between(rising: Callable[[float], float], low: float, high: float) -> float:
    if rising(low) >= 0:
        return low
    if rising(high) <= 0:
        return high
    return brentq(rising, low, high, xtol=_ACCURACY * (high - low), maxiter=_MOST_STEPS)


def root_of(rising: Callable[[float], float], reach: float) -> float:
    """The search covers -sinh(reach) to sinh(reach), on that scale, so it finds small and huge roots alike.

    Most roots are small, so it works outwards from 0.
    """
    height = cache(lambda z: rising(math.sinh(z)))
    side = 1 if height(0.0) < 0 else -1
    near, far = 0.0, 1.0
    while far < reach and (height(side * far) < 0) == (height(0.0) < 0):
        near, far = far, min(2 * far, reach)
    return math.sinh(root_between(height, *sorted([side * near, side * far])))
