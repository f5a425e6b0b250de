"""How the rivals take a sample, and its scaled log-spacings."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from .._base.errors import DataWarning
from .._base.inputs import IN_DAYS, Data, as_data, one_sample, positive, uncensored
from .._base.validate import Floats, whole
from .._kernels.log_scale import log_ratio


def for_a_level(x: ArrayLike) -> Data:
    """A level is a bare number, so its unit must be told."""
    data = one_sample(as_data(x))
    if data.are_durations:
        warnings.warn(IN_DAYS, DataWarning, stacklevel=3)
    return data


def positives_and_size(data: Data) -> tuple[Floats, int]:
    """The positive values, and the count of all."""
    values = uncensored(data).values
    is_too_low = np.isfinite(values) & (values <= 0)
    return positive(as_data(values[~is_too_low])), len(values)


def descending_and_k(data: Data, k: int) -> tuple[Floats, int]:
    values = positive(uncensored(data))
    return np.sort(values)[::-1], whole("k", k, most=len(values) - 1)


def local_slopes(d: Floats, n: int) -> Floats:
    """S_j = j ln(n/j) d_j, from the log-spacings of the top of a sample of size n."""
    j = np.arange(1.0, d.shape[-1] + 1)
    return j * log_ratio(n, j) * d
