"""Simulation at one k for samples of any size, by drawing only the top values."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

from .._base.validate import Seed, whole
from .._kernels.log_scale import log_spacings
from .._public import public_in
from ..estimators import GeneralisedMean, normaliser
from ..models import Model
from .blocks import block_size
from .estimates import unnormalised_paths


@public_in("wtclib")
def simulate_top(
    model: Model, estimators: Iterable[GeneralisedMean], n: int, k: int, replications: int, *, rng: Seed = None
) -> pd.DataFrame:
    """Estimates at one k, at a cost that does not depend on n, as only the top values are drawn.

    Parameters
    ----------
    model
        Any `wtclib.models.Model` but one with a `sample` of its own.
    estimators
        A list of `PowerMean` and `MeanOfOrder`.
    n
        The size of each sample. It may be an integer as large as ``10**1000``.
    k
        The number of top values used.
    replications
        How many samples.
    rng
        A seed, or a NumPy generator. None gives other numbers each time.

    Returns
    -------
    DataFrame
        A row for each replication, and a column for each estimator.

    Examples
    --------
    >>> import wtclib as wtc
    >>> estimates = wtc.simulate_top(wtc.models.Weibull(2), [wtc.PowerMean(2)], 10**100, 1000, 200, rng=1)
    >>> float(estimates[wtc.PowerMean(2)].mean().round(2))
    0.5
    """
    estimators, generator = list(dict.fromkeys(estimators)), np.random.default_rng(rng)
    if not estimators or not all(isinstance(e, GeneralisedMean) for e in estimators):
        raise TypeError("simulate_top takes a list of PowerMean and MeanOfOrder; for others use model.sample_top.")
    if not hasattr(model, "sample_top"):
        raise TypeError(f"{model} cannot draw the top of a sample alone. Use wtc.simulate, which draws all of it.")
    k, replications = whole("k", k), whole("replications", replications)
    n = whole("n", n, least=k + 1)
    rows, parts = max(8, block_size(k)) if k <= 2**17 else 1, []
    for start in range(0, replications, rows):
        top = model.sample_top(n, k, replications=min(rows, replications - start), rng=generator)
        if not np.isfinite(top).all() or (top.size > 2 and top.min() == top.max()):
            raise ValueError(
                f"The top values of {model} are infinite or all equal at this n, so its inverse_hazard does "
                "not reach that far. Use a smaller n."
            )
        if top[:, -1].min() <= 0:
            raise ValueError(
                f"The top {k} of {n} values of {model} are not all positive. Use a smaller k or a larger n."
            )
        parts.append(np.array([path[:, -1] for path in unnormalised_paths(estimators, log_spacings(top))]).T)
    factors = [normaliser(e.normalisation, n, k)[-1] for e in estimators]
    return pd.DataFrame(np.concatenate(parts) * factors, columns=pd.Index(estimators, dtype=object))
