"""Sums with the weights K(j/(k+1)), for every k. K(u) is (1 - u^power)/power, which is -ln u at the power 0."""

import numpy as np
from scipy.special import exprel

from .._base.validate import Floats
from .._kernels.runtime import kernel


def kernel_sums(terms: Floats, power: float) -> Floats:
    """For each row and k, the sum over j <= k of K(j/(k+1)) terms[row, j-1].

    As K(r u) = K(r) + r^power K(u), with r = k/(k+1) each sum follows from the one before, and nothing cancels.
    """
    log_step = np.log1p(1 / np.arange(1, terms.shape[1] + 1))  # -ln r
    newest_weight = log_step * exprel(-power * log_step)  # K(r)
    return _fading_sums(newest_weight * np.cumsum(terms, axis=1), np.exp(-power * log_step))


@kernel
def _fading_sums(terms: Floats, factors: Floats) -> Floats:
    sums = np.empty_like(terms)
    for row in range(terms.shape[0]):
        total = 0.0
        for k in range(terms.shape[1]):
            total = factors[k] * total + terms[row, k]
            sums[row, k] = total
    return sums
