"""The positive values of a sample, ready for their log-spacings: sorted, with ties spread, and with their ranks."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.errors import NoEstimateError
from .._base.inputs import Data
from .._base.validate import Floats
from .ranks import CensoredRanks, Ranks
from .ties import distinct_starts, spread_ties

FEWEST_VALUES, _FEWEST_DISTINCT = 10, 5
_LOWEST_CELL = 1.4  # rounding steps; the least positive value of the grid lies below this, and the next above


@dataclass(frozen=True)
class RankedSample:
    readings: Floats  # the positive values that are not censored, largest first
    top: Floats  # the same, with ties spread
    step: float  # to which they were rounded; 0 if none tie
    n: int  # positive values, with any that are censored or are not in `top`
    ranks: Ranks  # of `top`, among `size` values
    limits: Floats | None = None  # the censored values

    @property
    def size(self) -> int:
        """`n`, with the zeros that were probably positive before rounding."""
        return self.ranks.n if self.limits is None else self.n

    @property
    def own_ranks(self) -> Ranks:
        """Of `top` among the positive values alone, as an estimator's path counts them."""
        return Ranks(self.n) if self.limits is None else self.ranks


def ranked_sample(data: Data, n: int | None = None) -> RankedSample:
    """Of independent values. They may be the top of a sample of size n."""
    if data.censored is not None and data.censored.any():
        return censored_sample(data.values, data.censored)
    positives = np.sort(data.values[data.values > 0])
    require_enough(positives, "positive values")
    return complete_sample(positives, n or len(positives), zeros=int((data.values == 0).sum()))


def complete_sample(ascending: Floats, n: int, zeros: int) -> RankedSample:
    """From the largest of n positive values, or all of them. Without its zeros, a rounded sample would look cut off."""
    spread, step = spread_ties(ascending)
    in_lowest_cell = int(np.searchsorted(ascending, _LOWEST_CELL * step))
    rounded_to_zero = min(zeros, in_lowest_cell // 2)  # from half a cell
    return RankedSample(ascending[::-1], spread[::-1], step, n, Ranks(n + rounded_to_zero))


def censored_sample(values: Floats, censored: Any) -> RankedSample:
    """From values in any order, and their mask. Those that are not positive play no part."""
    events, limits = np.sort(values[~censored & (values > 0)]), values[censored & (values > 0)]
    require_enough(events, "events, which are the positive values that are not censored (is the mask right?)")
    spread, step = spread_ties(events)
    events_up_to = np.searchsorted(events, limits, side="right")
    # A censored value outlives the events that it ties with.
    limits = np.maximum(limits, np.r_[0, spread][events_up_to])
    ranks = CensoredRanks.of(spread[::-1], limits)
    return RankedSample(events[::-1], spread[::-1], step, len(events) + len(limits), ranks, limits)


def require_enough(ascending: Floats, what: str) -> None:
    distinct = len(distinct_starts(ascending))
    if len(ascending) < FEWEST_VALUES or distinct < _FEWEST_DISTINCT:
        raise NoEstimateError(
            f"Too few {what}: a fit needs at least {FEWEST_VALUES}, with {_FEWEST_DISTINCT} different ones, and "
            f"there are {len(ascending)}, with {distinct} different. Check the column, or use a longer or finer record."
        )
