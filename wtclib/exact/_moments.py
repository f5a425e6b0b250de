"""The result of an exact computation."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.names import label
from .._output import html_tables
from ..estimators import GeneralisedMean
from ..models import Model


@dataclass(frozen=True, eq=False, repr=False)
class Moments:
    r"""The exact errors of an estimator, as `moments`, `best_k` and `best_p` return them. It displays as a table.

    From `k` on, the attributes are numbers for one k, and arrays for several.

    Attributes
    ----------
    estimator, model, n
        What was asked about. From `best_p`, the estimator has the best p.
    k
        The number of top values used.
    mean, bias
        The expected estimate, and that less the model's theta.
    sd
        The standard deviation of the estimate.
    rmse
        The root of the mean squared error, :math:`\sqrt{\text{bias}^2 + \text{sd}^2}`.
    """

    estimator: GeneralisedMean
    model: Model
    n: int
    k: Any
    mean: Any
    bias: Any
    sd: Any
    rmse: Any

    def _subject(self) -> str:
        return f"{self.estimator} on {label(self.model)}, n = {self.n}"

    def _repr_html_(self) -> str:
        k, *moments = np.atleast_1d(self.k, self.mean, self.bias, self.sd, self.rmse)
        rows = html_tables.abridged(len(k), lambda i: [str(k[i]), *(f"{moment[i]:#.5g}" for moment in moments)])
        return html_tables.table(["k", "mean", "bias", "sd", "RMSE"], rows, f"Exact moments of {self._subject()}")

    def __repr__(self) -> str:
        subject = self._subject()
        if np.ndim(self.k):
            return f"Moments({subject}, {len(self.k)} values of k)"
        return f"Moments({subject}, k = {self.k}: mean {self.mean:.6g}, sd {self.sd:.6g}, rmse {self.rmse:.6g})"
