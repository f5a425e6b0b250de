"""Each result of the paper's Section 2 as a number that a simulation can contradict.

`run` takes its predictions from `wtclib.theory`, and its observations from the estimators themselves.
No model has theta = 1 unless the paper's example does, since a stray factor theta would pass unseen.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from . import models, theory
from ._base.validate import Floats, Seed, whole
from ._simulation.top_values import simulate_top
from .estimators import GeneralisedMean, MeanOfOrder, PowerMean

__all__ = ["run"]

_H_GG, _H_G, _PM_GG, _PM_G = MeanOfOrder(-1, "GG"), MeanOfOrder(-1, "G"), PowerMean(2, "GG"), PowerMean(2, "G")
_CLASSES = (_H_GG, _H_G, _PM_GG, _PM_G)
_ERRORS = 4  # Monte Carlo errors that an observation may stray
# What the terms of higher order may add, as a share of the prediction. The tests show that they add less.
_MEAN_ALLOWANCE, _VARIANCE_ALLOWANCE, _MSE_ALLOWANCE, _NOISE_FREE_ALLOWANCE = 0.05, 0.03, 0.10, 0.02


@dataclass(frozen=True)
class _Row:
    statement: str
    quantity: str
    predicted: float
    observed: float
    mcse: float
    printed: float  # NaN unless the paper prints something other than the prediction
    allowance: float
    basis: str
    setting: str = ""


def _average(
    statement: str, quantity: str, predicted: float, values: pd.Series, allowance: float, printed: float = math.nan
) -> _Row:
    return _Row(
        statement,
        quantity,
        predicted,
        observed=values.mean(),
        mcse=values.sem(),
        printed=printed,
        allowance=allowance,
        basis="simulation",
    )


def _exact(
    basis: str, statement: str, quantity: str, predicted: float, observed: float, printed: float = math.nan
) -> _Row:
    allowance = _NOISE_FREE_ALLOWANCE * max(abs(predicted), 1)
    return _Row(statement, quantity, predicted, observed, mcse=0.0, printed=printed, allowance=allowance, basis=basis)


class _Experiment:
    """Scaled errors sqrt(k) (estimate - theta), for n = 10^digits."""

    def __init__(self, model: models.Model, digits: int, k: int, replications: int, rng: Seed, *more: Any) -> None:
        self.model, self.theta, self.n, self.k = model, model.theta, 10**digits, k
        self.setting = f"{model}, n = 1e{digits}, k = {k}"
        estimates = simulate_top(model, [*_CLASSES, *more], self.n, k, replications, rng=rng)
        self.errors = math.sqrt(k) * (estimates - model.theta)
        self.t = math.log(self.n) - math.log(k)
        self.eta, self.lam = math.sqrt(k) / self.t, math.sqrt(k) * float(model.B(self.t))

    def law(self, estimator: GeneralisedMean) -> Any:
        return theory.limit_law(estimator, self.theta, lam=self.lam, eta=self.eta)

    def mean(self, statement: str, e: GeneralisedMean, predicted: float | None = None, **printed: float) -> _Row:
        predicted = self.law(e).mean() if predicted is None else predicted
        allowance = _MEAN_ALLOWANCE * max(abs(predicted), self.theta)
        return self._row(statement, f"mean, {e}", predicted, self.errors[e], allowance, **printed)

    def variance(self, statement: str, e: GeneralisedMean) -> _Row:
        predicted = self.law(e).var()
        squares = (self.errors[e] - self.errors[e].mean()) ** 2
        return self._row(statement, f"variance, {e}", predicted, squares, _VARIANCE_ALLOWANCE * predicted)

    def amse(self, e: GeneralisedMean) -> float:
        return self.k * float(theory.amse(e, self.theta, self.n, self.k, B=self.model.B))

    def mse(self, statement: str, e: GeneralisedMean, predicted: float | None = None, **printed: float) -> _Row:
        predicted = self.amse(e) if predicted is None else predicted
        return self._squares(statement, f"MSE, {e}", predicted, self.errors[e] ** 2, **printed)

    def gain_of_gg(self, statement: str, g: GeneralisedMean, gg: GeneralisedMean) -> _Row:
        gain = self.errors[g] ** 2 - self.errors[gg] ** 2
        return self._squares(statement, f"MSE of {g} less GG's", self.amse(g) - self.amse(gg), gain)

    def _squares(self, statement: str, quantity: str, predicted: float, values: pd.Series, **printed: float) -> _Row:
        allowance = _MSE_ALLOWANCE * max(abs(predicted), self.theta**2)
        return self._row(statement, quantity, predicted, values, allowance, **printed)

    def _row(self, *arguments: Any, **printed: Any) -> _Row:
        return replace(_average(*arguments, **printed), setting=self.setting)


def run(replications: int = 600, *, rng: Seed = None) -> pd.DataFrame:
    r"""Check each result of the paper's Section 2 against the estimators themselves.

    Parameters
    ----------
    replications
        Samples in each experiment, at least 20. The noisier ones use a multiple.
    rng
        A seed, or a NumPy generator. None gives other numbers each time.

    Returns
    -------
    DataFrame
        A row for each `statement` and `quantity`. Means, variances and MSEs are those of
        :math:`\sqrt{k}\,(\widehat\theta - \theta)`.

        The `verdict` is "confirmed" if `observed` is within `tolerance` of `predicted`, and otherwise "FAILED". The
        tolerance is four Monte Carlo errors (`mcse`), plus an `allowance` of 2 to 10% for the terms of higher order,
        which more replications do not remove. `printed` is filled where the paper prints something else; the verdict is
        then "corrected" if the prediction is confirmed and the printed value is not, and "undecided" if both are.

        `basis` is "simulation", "quadrature" (a noise-free integral), or "algebra" for a row that tests only a
        derivation. `setting` gives the model, n and k.

    References
    ----------
    Henriques-Rodrigues, Caeiro and Gomes (2023), arXiv:2310.01072, Section 2.

    Examples
    --------
    >>> import wtclib as wtc
    >>> table = wtc.checks.run(20, rng=1)
    >>> table.loc[0, ["statement", "quantity", "verdict"]].tolist()
    ['Theorem 1', 'mean, MeanOfOrder(p=-1, GG)', 'confirmed']
    """
    replications, generator = whole("replications", replications, least=20), np.random.default_rng(rng)
    groups = (_theorems, _generic_corollaries, _alpha_over_t, _no_second_order, _examples, _infinite_variance)
    rows = [row for group in groups for row in group(replications, generator)]
    table = pd.DataFrame([*rows, *_by_quadrature(), *_by_algebra()])
    table["tolerance"] = _ERRORS * table["mcse"] + table["allowance"]
    holds = (table["predicted"] - table["observed"]).abs() <= table["tolerance"]
    printed_holds = (table["printed"] - table["observed"]).abs() <= table["tolerance"]
    outcomes = [~holds, table["printed"].isna(), ~printed_holds]
    table["verdict"] = np.select(outcomes, ["FAILED", "confirmed", "corrected"], "undecided")
    return table


def _theorems(replications: int, rng: Seed) -> Iterator[_Row]:
    biased = _Experiment(models.HalfNormal(), 100, 40_000, replications, rng)
    spread = _Experiment(models.HalfNormal(), 1000, 1000, 10 * replications, rng)
    for number, estimator in enumerate(_CLASSES, start=1):
        yield biased.mean(f"Theorem {number}", estimator)
        yield spread.variance(f"Theorem {number}", estimator)
    printed = (biased.lam / biased.theta) ** 2 + biased.theta**2
    yield biased.mse("AMSE, any B (erratum 6)", _H_G, printed=printed)
    yield biased.mse("Beyond the paper: AMSE with curvature", _PM_GG)


def _generic_corollaries(replications: int, rng: Seed) -> Iterator[_Row]:
    # They need sqrt(k) B(t) to stay put while sqrt(k)/t vanishes, so B must be far larger than 1/t.
    model = models.Custom(lambda t: t**2 * np.exp(-6 / np.sqrt(t)), theta=2, name="theta = 2, B = 3/sqrt(t)")
    slow = _Experiment(model, 4000, 10_000, replications, rng)
    for number, estimator in zip((1, 1, 4, 4), _CLASSES, strict=True):
        yield slow.mean(f"Corollary {number}", estimator, theory.limit_law(estimator, 2, lam=slow.lam).mean())


def _alpha_over_t(replications: int, rng: Seed) -> Iterator[_Row]:
    model = models.Custom(lambda t: (t + 1) ** 2, theta=2, name="(1 + Exp)^2")
    run = _Experiment(model, 100, 40_000, replications, rng)
    yield run.mean("Corollary 2, B = alpha/t (erratum 5)", _H_GG, printed=run.eta * (-2 - run.theta) / run.theta)
    yield run.mean("Corollary 3, B = alpha/t", _H_G)
    yield run.mean("Corollary 5", _PM_GG)
    yield run.mean("Corollary 5", _PM_G)
    for e in (_H_GG, _PM_G):
        predicted = run.k * float(theory.amse(e, run.theta, run.n, run.k, alpha=-2))
        yield run.mse("AMSE, B = alpha/t", e, predicted)
    yield run.gain_of_gg("Ordering: G wins if theta > 2 alpha", _H_G, _H_GG)


def _no_second_order(replications: int, rng: Seed) -> Iterator[_Row]:
    classic, fourth = PowerMean(1), (PowerMean(4, "G"), PowerMean(4, "GG"))
    run = _Experiment(models.Weibull(2), 100, 40_000, replications, rng, classic, *fourth)
    yield run.mean("Corollary 2, B = 0", _H_GG)
    yield run.mean("Corollary 3, B = 0", _H_G)
    yield run.mean("Corollary 3 names GG (erratum 9)", _H_GG, printed=0)
    yield from (run.mean("Corollary 6", estimator) for estimator in fourth)
    yield run.mean("Remark 2: unbiased at p = 1", classic)
    yield run.mse("AMSE, B = 0", _PM_GG)
    yield run.gain_of_gg("Ordering: G wins if B = 0, p > 0", _PM_G, _PM_GG)
    negative = PowerMean(-0.25, "G"), PowerMean(-0.25, "GG")
    many = _Experiment(models.Weibull(2), 20, 40_000, 2 * replications, rng, *negative)
    yield many.gain_of_gg("Beyond the paper: GG wins if B = 0, p < 0", *negative)


def _examples(replications: int, rng: Seed) -> Iterator[_Row]:
    gumbel = models.Gumbel(-1)
    best = [PowerMean(theory.optimal_p(1, gumbel.alpha, name).p or math.nan, name) for name in ("GG", "G")]
    run = _Experiment(gumbel, 100, 40_000, replications, rng, *best)
    for estimator in best:
        yield run.mean("Remark 1: optimal p, Gumbel(-1)", estimator, 0)
    yield run.gain_of_gg("Ordering: GG wins if theta < 2 alpha", _H_G, _H_GG)
    yield run.gain_of_gg("Ordering: a tie if theta p = 2 alpha", _PM_G, _PM_GG)


def _infinite_variance(replications: int, rng: Seed) -> Iterator[_Row]:
    """V^p has a Pareto tail of index 1/|p|, so its mean converges at the rate k^(-(1 + p)) for p < -1/2."""
    estimator, levels, batches = PowerMean(-0.75), (400, 10_000), 10

    def spread(k: int) -> Floats:
        estimates = simulate_top(models.Weibull(2), [estimator], 10**1000, k, batches * (replications // 4), rng=rng)
        quartiles = np.quantile(estimates.to_numpy().reshape(batches, -1) ** estimator.p, [0.25, 0.75], axis=1)
        return quartiles[1] - quartiles[0]

    rates = pd.Series(np.log(spread(levels[0]) / spread(levels[1])) / math.log(levels[1] / levels[0]))
    statement = "Theorems 3, 4 for p < -1/2 (erratum 4)"
    rate = 1 + estimator.p
    row = _average(statement, f"rate of convergence, {estimator}", rate, rates, _MSE_ALLOWANCE * rate, printed=0.5)
    yield replace(row, setting=f"Weibull(2), n = 1e1000, k = {levels[0]} and {levels[1]}")


def _by_quadrature() -> Iterator[_Row]:
    t = 1000.0
    for model, printed in ((models.HalfLogistic(), math.nan), (models.Logistic(), -math.log(2))):
        observed = t * float(theory.noise_free_bias(PowerMean(1), model, t))
        quantity = f"t bias of classic G, {model}"
        yield _exact("quadrature", "Remark 1 (erratum 7)", quantity, model.alpha, observed, printed)

    weibull, estimator = models.Weibull(2), MeanOfOrder(-4)
    predicted = -estimator.p * weibull.theta**2
    observed = t**2 * float(theory.noise_free_bias(estimator, weibull, t))
    yield _exact("quadrature", "Beyond the paper: the role of p", f"t^2 bias, {estimator}", predicted, observed)


def _by_algebra() -> Iterator[_Row]:
    weibull, k, n = models.Weibull(2), 10**6, 10**93
    top = weibull.sample_top(n, k, rng=0)[0]  # the ratio is the same for every sample
    ratio = _H_G.path(top, n=n)[-1] / _H_GG.path(top, n=n)[-1]
    predicted = (theory.bias_constant(_H_G, weibull.theta) - theory.bias_constant(_H_GG, weibull.theta)) / weibull.theta
    yield _exact("algebra", "Relation of G to GG", "t (G/GG - 1)", predicted, math.log(n // k) * (ratio - 1))

    x = weibull.inverse_hazard([1, 1.001, 4, 4.001])
    rate = 0.001 / np.diff(x)[::2]  # the failure rate dH/dx at two levels
    exponent = math.log(rate[1] / rate[0]) / math.log(x[2] / x[0])
    quantity = "exponent of the failure rate, theta = 1/2"
    yield _exact("algebra", "Introduction (erratum 8)", quantity, 1 / weibull.theta - 1, exponent, weibull.theta - 1)

    levels = np.arange(1, 10**6)
    best = int(levels[theory.amse(_PM_GG, 0.5, 10**12, levels, alpha=0.2).argmin()])
    predicted = theory.optimal_k(_PM_GG, 0.5, 10**12, alpha=0.2)
    yield _exact("algebra", "Beyond the paper: the k of least AMSE", f"k by search, {_PM_GG}", predicted, best)


def __dir__() -> list[str]:
    return __all__
