"""A test for a trend or a step in the yearly maxima."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._base.validate import Floats, Seed

_FEWEST_YEARS = 10
_DRAWS, _LEVEL = 999, 0.05
_MOST_YEARS = 500  # of a longer record, neighbouring years are pooled


@dataclass(frozen=True)
class Change:
    p_value: float
    rising: bool
    year: int  # the first after the likeliest step
    before: float  # the median yearly maximum
    after: float

    @property
    def flagged(self) -> bool:
        return self.p_value <= _LEVEL

    def __str__(self) -> str:
        direction = "rise" if self.rising else "fall"
        return (
            f"The yearly maxima {direction}, by a trend or a step (p-value {self.p_value:.3f}): "
            f"their median is {self.before:.4g} before the year {self.year}, and {self.after:.4g} from then on. The "
            "levels assume no change. Look for a new instrument, site or dam; perhaps fit the later years alone."
        )


def check_change(years: Any, maxima: Floats, rng: Seed) -> Change | None:
    """Compare the running sum of the centred ranks with those of shuffled years; None for too short a record.

    A trend or a step bends that sum away from zero, and the statistic is its mean square. Storms and seasons
    make days dependent, but hardly years, so the shuffles are a fair comparison.
    """
    if len(maxima) < _FEWEST_YEARS or np.ptp(maxima) == 0:
        return None
    starts = np.arange(0, len(maxima), -(-len(maxima) // _MOST_YEARS))
    ranks = np.add.reduceat(pd.Series(maxima).rank().to_numpy() - (len(maxima) + 1) / 2, starts)
    shuffled = np.random.default_rng(rng).permuted(np.tile(ranks, (_DRAWS, 1)), axis=1)
    running = np.cumsum(ranks)
    as_bent = np.sum((np.cumsum(shuffled, axis=1) ** 2).sum(axis=1) >= (running**2).sum())
    step = int(np.abs(running[:-1]).argmax())
    first_after = starts[step + 1]
    return Change(
        p_value=float((1 + as_bent) / (_DRAWS + 1)),
        rising=bool(running[step] < 0),
        year=int(years[first_after]),
        before=float(np.median(maxima[:first_after])),
        after=float(np.median(maxima[first_after:])),
    )
