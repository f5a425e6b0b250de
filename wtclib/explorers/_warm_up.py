"""Compiling before an explorer appears, so that no move of a control has to wait for it."""

from functools import cache

import numpy as np

from .._simulation.run import simulate
from ..estimators import MeanOfOrder, PowerMean
from ..models import Exponential

_SIZE = 20  # of a sample; no kernel is compiled for a size
_STEP = 0.5  # the power mean has a kernel for each whole p, and one for each stretch between two


@cache
def warm_up(largest_p: float) -> None:
    """Work out a small case of all that the controls can ask for: either family, censored or not, alone or in a study.

    A new installation takes some seconds to compile the kernels. After that, they are only loaded from the cache.
    """
    model = Exponential()
    x = model.sample(_SIZE, rng=1)
    for p in np.arange(_STEP, largest_p + _STEP, _STEP):
        PowerMean(p).path(x)
    MeanOfOrder(1).path(x)
    PowerMean().path(x, censored=x == x.max())
    simulate(model, [PowerMean()], _SIZE, replications=2, rng=1, progress=False)
