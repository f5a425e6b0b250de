"""The root of the tail's likelihood equation, for every k.

With the rate b = 1/theta, and t the rarity of the threshold, the equation is t mean(b V exp(b V)) = 1 + b mean(V).
The logarithm of the left side over the right is rising and convex in ln b, so Newton's method finds the root from
any start.

Plain sums would cost k terms for each step. But let x_i = ln X(1) - ln X(i) be the depths, and D that of the
threshold. Then exp(b V_i) = exp(b D) exp(-b x_i), and near an anchor a,

    exp(-b x) = the sum over m of z^m exp(-a x) (a x)^m/m!,    where z = 1 - b/a.

So the sum over the excesses is a power series in z, whose coefficients have a recurrence in k. They are summed afresh
only when the root strays from the anchor.
"""

import math

import numpy as np

from .._base.validate import Floats
from .._kernels.runtime import check_stop, kernel

_REACH = 1.0  # the |b - a| D up to which a series serves
_TERMS = 17  # which leave an error of 1/17! at that reach
_LAST_STEP = 1e-6  # in ln b; the error after it is of the order of its square


def likelihood_path(d: Floats, rarities: Floats) -> Floats:
    """Theta for every k, from one sample's log-spacings. It is 0 while all the values tie, as Hill's estimator is."""
    path = np.zeros_like(d)
    if not d.any():
        return path
    index = int(np.argmax(d > 0))
    rate = 1 / d[index]
    while index < len(d):
        check_stop()
        index, rate = _follow_root(d, rarities, index, rate, path)
    return path


@kernel
def _follow_root(d: Floats, rarities: Floats, start: int, anchor: float, path: Floats) -> tuple[int, float]:
    """Fill `path` from the index `start`, as far as this anchor serves. Returns the next index and anchor."""
    of_values, of_excesses = np.zeros(_TERMS), np.zeros(_TERMS)  # the series of sum(exp(-b x)) and sum(V exp(-b x))
    depth = sum_of_excesses = 0.0
    rate = anchor
    for index in range(len(d)):
        k = index + 1
        term = math.exp(-anchor * depth)
        for m in range(_TERMS):
            of_values[m] += term
            of_excesses[m] += d[index] * of_values[m]  # every excess grows by the new spacing
            term *= anchor * depth / (m + 1)
        depth += d[index]
        sum_of_excesses += k * d[index]
        if index < start:
            continue

        step = math.inf
        while abs(step) > _LAST_STEP:
            if abs(rate - anchor) * depth > _REACH:
                return index, rate
            total, derivative = _with_derivative(of_excesses, 1 - rate / anchor)
            right_side = 1 + rate * sum_of_excesses / k
            log_of_ratio = rate * depth + math.log(rarities[index] * rate * total / (k * right_side))
            slope = rate * (depth - derivative / (anchor * total)) + 1 / right_side
            step = log_of_ratio / slope
            rate *= math.exp(-step)
        path[index] = 1 / rate
    return len(d), rate


@kernel
def _with_derivative(coefficients: Floats, z: float) -> tuple[float, float]:
    """A polynomial and its derivative, by Horner's rule."""
    value = derivative = 0.0
    for coefficient in coefficients[::-1]:
        derivative = derivative * z + value
        value = value * z + coefficient
    return value, derivative
