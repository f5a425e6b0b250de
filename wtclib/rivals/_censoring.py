"""An estimator of theta for right-censored samples. Pickles name this module."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.inputs import Data, as_samples, positive, require_events, whole_size
from .._base.validate import Floats
from .._intervals import WithIntervals
from .._kernels.hazards import cumulative_hazard, sorted_downwards
from .._kernels.log_scale import log_spacings
from .._slopes.ranks import expected_rarities


@dataclass(frozen=True)
class CensoredHazard(WithIntervals):
    r"""Hill's estimator of the top k values, censored or not, over that of their Nelson-Aalen hazards.

    .. math:: \widehat\theta = \frac{\sum_{i=1}^k \ln(X_{(i)}/X_{(k+1)})}{\sum_{i=1}^k \ln(H_i/H_{k+1})}

    The hazard :math:`H_i` at the i-th largest value is the sum of 1/j over the events of rank :math:`j \ge i`.

    Notes
    -----
    Here k counts all the values, whereas in the censored path of `PowerMean` it counts only the events. The asymptotic
    variance is :math:`\theta^2` over the number of events among the top k. A censored value outlives an event that it
    ties with, and tied events each take their own step. It works in `wtclib.simulate`, but `wtclib.fit` cannot use it
    on censored values.

    References
    ----------
    After Worms and Worms (2019). The formula was not checked against that article. The hazards agree with those of
    the packages survival and lifelines.

    Examples
    --------
    >>> import wtclib as wtc
    >>> z, mask = wtc.models.Censored(wtc.models.Weibull(2), by=wtc.models.Exponential(2)).sample(5000, rng=1)
    >>> float(wtc.rivals.CensoredHazard().path(z, censored=mask)[1999].round(1))
    0.5
    """

    def path(
        self, x: ArrayLike, *, n: int | None = None, censored: ArrayLike | None = None, axis: int | str | None = None
    ) -> Floats:
        """Estimates of theta from the top k values, for every k.

        Parameters
        ----------
        x, n, axis
            As for `PowerMean.path`.
        censored
            In the shape of `x`: True where the true value is larger than the one given. By default none is.

        Returns
        -------
        ndarray
            Element k-1 is the estimate at k. It is NaN if there is no event among the top k values, or none below them.
        """
        from .._kernels.means import hill

        data = as_samples(x, axis, censored)
        values, size = np.atleast_2d(positive(data)), whole_size(data, n)
        require_events(data)

        top, is_event = sorted_downwards(values, np.atleast_2d(data.mask))
        rise, run = hill(log_spacings(top)), hill(_log_spacings_of_hazards(is_event, size))
        has_events_on_both_sides = np.isfinite(run) & (run > 0)
        return data.laid_as_given(rise / np.where(has_events_on_both_sides, run, np.nan))

    @np.errstate(divide="ignore", invalid="ignore")  # where no event is among the top k
    def _variance(self, data: Data, n: int, k: Any, estimates: Floats) -> Floats:
        _, is_event = sorted_downwards(data.values, data.mask)
        return estimates**2 / np.cumsum(is_event)[k - 1]


def _log_spacings_of_hazards(is_event: Any, size: int) -> Floats:
    """For the top of a sample of this size, from the largest value down. They are not finite past the last event."""
    count = is_event.shape[1]
    steps = 1 / np.arange(1, count + 1)
    below_the_top = expected_rarities(size, count + 1)  # the hazard of the values that were not given
    hazards = below_the_top + cumulative_hazard(is_event, steps)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.log1p(np.where(is_event, steps, 0)[:, :-1] / hazards[:, 1:])
