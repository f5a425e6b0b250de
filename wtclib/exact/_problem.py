"""An estimator on a model: whether it is served, and its mean and deviation from the integrals."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from .._base.names import label
from .._base.own_estimators import path_function
from .._base.validate import Floats, real, whole
from .._kernels.log_scale import log_ratio, mean_run
from ..estimators import GeneralisedMean, MeanOfOrder, PowerMean
from ..models import Model, require_independent
from ._integrals import log_moments
from ._moments import Moments
from ._quantiles import Quantiles
from ._rules import LawOfMean

_POWERS = {PowerMean: [(0.05, 12.0), (-0.99, -0.05)], MeanOfOrder: [(-30.0, 30.0)]}
_LARGEST_K = 10**9
NEGATIVE_CHANCE = 1e-9  # a threshold that fails to be positive more often than this leaves no moments

_TOLERANCE = 2e-6  # between two successive refinements of the rules
_SMALLEST_SD = 1e-9  # as a share of the mean; a smaller one is held to the same absolute error as this
_REFINEMENTS = 9  # at most
_HILL_BELOW = 1e-12  # the |p| under which H_p is Hill's estimator, to every digit that we give


@dataclass(frozen=True)
class Problem:
    """An estimator on samples of size n, whose normalisation is that for the size `n_used`."""

    estimator: GeneralisedMean
    quantiles: Quantiles
    n: int
    n_used: int
    k_max: int = _LARGEST_K

    @classmethod
    def of(cls, estimator: GeneralisedMean, model: Model, n: int) -> Problem:
        _check_served(estimator, model)
        n = whole("n", n, least=2)
        return cls(estimator, Quantiles.of(model), n, n)

    @property
    def model(self) -> Model:
        return self.quantiles.model

    @property
    def law(self) -> LawOfMean:
        if abs(self.estimator.p) < _HILL_BELOW:  # Hill's estimator is the power mean with p = 1
            return LawOfMean(True, 1.0, self.quantiles, self.n)
        return LawOfMean(isinstance(self.estimator, PowerMean), self.estimator.p, self.quantiles, self.n)

    @property
    def last_k(self) -> int:
        return min(self.n_used - 1, self.k_max, _LARGEST_K)

    @property
    def powers(self) -> list[tuple[float, float]]:
        return _POWERS[type(self.estimator)]

    def with_p(self, p: float) -> Problem:
        return replace(self, estimator=replace(self.estimator, p=p))

    def is_defined(self, k: Any) -> Any:
        """Whether the threshold is all but sure to be positive."""
        return special.betainc(self.law.count_below(k), k + 1.0, -math.expm1(-self.quantiles.zero)) <= NEGATIVE_CHANCE

    def normaliser(self, k: int) -> float:
        if self.estimator.normalisation == "GG":
            return float(log_ratio(self.n_used, float(k)))
        return 1 / mean_run(self.n_used, k)

    @np.errstate(all="ignore")
    def roughly_at(self, k: int, refinement: int = 0) -> Floats:
        """The mean and the standard deviation by one set of rules. The coarsest give about three digits."""
        if not self.is_defined(k):
            return np.full(2, np.nan)
        centre, (first, second) = log_moments(self.law, k, 2, refinement)
        mean, root_mean_square = np.exp(centre + first), np.exp(centre + second / 2)  # of S^a
        ratio = 2 * first - second if second < np.inf else -np.inf  # ln(mean^2 / mean square), with no centre in it
        sd = root_mean_square * np.sqrt(-np.expm1(ratio))
        if not self.law.is_power_mean:
            mean, sd = -np.expm1(centre + first) / self.law.p, sd / abs(self.law.p)
        return self.normaliser(k) * np.array([mean, sd])

    def at(self, k: int) -> Floats:
        """The mean and the standard deviation, by rules that are refined until two in a row agree. Otherwise NaN."""
        coarse = self.roughly_at(k, refinement=1)
        for refinement in range(2, _REFINEMENTS + 1):
            if np.isnan(coarse).all():
                break
            fine = self.roughly_at(k, refinement)
            if self.agree(fine, coarse):
                return fine
            coarse = fine
        return np.full(2, np.nan)

    def is_last_finite(self, k: int) -> bool:
        """Whether there is a next k, and it has no finite RMSE."""
        return k < self.last_k and not np.isfinite(self.at(k + 1)).all()

    def rmse(self, values: Floats) -> Any:
        mean, sd = values
        return np.hypot(mean - self.model.theta, sd)

    @np.errstate(invalid="ignore")
    def agree(self, one: Floats, other: Floats) -> Any:
        """Whether two pairs of a mean and a standard deviation give the same mean, deviation and RMSE."""
        mean, sd = one
        scales = np.array([np.fmin(mean, self.rmse(one)), np.fmax(sd, _SMALLEST_SD * mean)])
        is_close = np.isfinite(one) & (np.abs(one - other) <= _TOLERANCE * scales)
        return (is_close | (one == other)).all(axis=0)

    def result(self, k: Any, values: Floats) -> Moments:
        mean, sd = values
        numbers = [k, mean, mean - self.model.theta, sd, self.rmse(values)]
        if np.ndim(k) == 0:
            numbers = [np.asarray(number).item() for number in numbers]
        return Moments(self.estimator, self.model, self.n, *numbers)


def _check_served(estimator: Any, model: Any) -> None:
    path_function(estimator)  # which refuses a class
    if type(estimator) not in _POWERS:
        raise TypeError(f"wtc.exact serves PowerMean and MeanOfOrder alone; got {label(estimator)}. Use wtc.simulate.")
    if isinstance(model, type | str):
        raise TypeError(f"model must be an instance, such as wtc.models.Gamma(0.75), and not {model!r}.")
    if not isinstance(model, Model):
        raise TypeError(
            f"wtc.exact needs a Model whose values are all seen; got {label(model)}. "
            "For a censored one use wtc.simulate, and wrap a SciPy distribution in FromScipy."
        )
    require_independent(model)
    real(f"The theta of {label(model)}", getattr(model, "theta", None), above=0)
    ranges = _POWERS[type(estimator)]
    if not any(low <= estimator.p <= high for low, high in ranges):
        served = ", or ".join(f"from {low:g} to {high:g}" for low, high in ranges)
        raise ValueError(f"{estimator} is out of the reach of wtc.exact: p must be {served}. Use wtc.simulate.")
