"""Each result of the paper's Section 2 as a number that a simulation can contradict.

`run` takes its predictions from `wtclib.theory`, and its observations from the estimators themselves.
No model has theta = 1 unless the paper's example does, since a stray factor theta would pass unseen.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from . import models, theory
from ._estimators import GeneralisedMean, MeanOfOrder, PowerMean
from ._simulation.top import simulate_top
from ._validate import Floats, Seed, whole

__all__ = ["run"]

_H_GG, _H_G, _PM_GG, _PM_G = MeanOfOrder(-1, "GG"), MeanOfOrder(-1, "G"), PowerMean(2, "GG"), PowerMean(2, "G")
_CLASSES = (_H_GG, _H_G, _PM_GG, _PM_G)
_EXACT = 0.02  # what a noise-free check allows, as a share, for the terms of higher order


@dataclass(frozen=True)
class _Row:
    statement: str
    quantity: str
    predicted: float
    observed: float
    mcse: float = 0.0
    printed: float = math.nan  # only where the paper differs from the prediction


class _Experiment:
    """Scaled errors sqrt(k) (estimate - theta), for n = 10^digits."""

    def __init__(self, model: models.Model, digits: int, k: int, replications: int, rng: Seed, *more: Any) -> None:
        self.model, self.theta, self.n, self.k = model, model.theta, 10**digits, k
        estimates = simulate_top(model, [*_CLASSES, *more], self.n, k, replications, rng=rng)
        self.errors = math.sqrt(k) * (estimates - model.theta)
        self.t = math.log(self.n) - math.log(k)
        self.eta, self.lam = math.sqrt(k) / self.t, math.sqrt(k) * float(model.B(self.t))

    def law(self, estimator: GeneralisedMean) -> Any:
        return theory.limit_law(estimator, self.theta, lam=self.lam, eta=self.eta)

    def mean(self, statement: str, e: GeneralisedMean, predicted: float | None = None, **printed: float) -> _Row:
        predicted = self.law(e).mean() if predicted is None else predicted
        return _average(statement, f"mean, {e}", predicted, self.errors[e], **printed)

    def variance(self, statement: str, e: GeneralisedMean) -> _Row:
        return _average(statement, f"variance, {e}", self.law(e).var(), (self.errors[e] - self.errors[e].mean()) ** 2)

    def amse(self, e: GeneralisedMean) -> float:
        return self.k * float(theory.amse(e, self.theta, self.n, self.k, B=self.model.B))

    def gain_of_gg(self, statement: str, g: GeneralisedMean, gg: GeneralisedMean, **printed: float) -> _Row:
        gain = self.errors[g] ** 2 - self.errors[gg] ** 2
        return _average(statement, f"MSE of {g} less GG's", self.amse(g) - self.amse(gg), gain, **printed)


def _average(statement: str, quantity: str, predicted: float, values: pd.Series, printed: float = math.nan) -> _Row:
    return _Row(statement, quantity, predicted, values.mean(), values.sem(), printed)


def run(replications: int = 600, *, rng: Seed = None) -> pd.DataFrame:
    """Run every check. Means, variances and MSEs are those of sqrt(k) (estimate - theta).

    A prediction is confirmed when the observation is within four Monte Carlo errors of it, or within 2% for
    a noise-free observation. `printed` is filled where the paper prints something else; the verdict is
    "corrected" if the prediction is confirmed and the printed value is not. The designs leave higher-order
    terms of about one Monte Carlo error at the default replications, so far more replications will see them.
    """
    replications, generator = whole("replications", replications, least=20), np.random.default_rng(rng)
    groups = (_theorems, _generic_corollaries, _alpha_over_t, _no_second_order, _examples, _infinite_variance)
    rows = [row for group in groups for row in group(replications, generator)] + list(_noise_free())
    table = pd.DataFrame(rows)
    table["tolerance"] = np.where(
        table["mcse"] > 0, 4 * table["mcse"], _EXACT * np.maximum(table["predicted"].abs(), 1)
    )
    holds, printed_holds = (
        (table[c] - table["observed"]).abs() <= table["tolerance"] for c in ("predicted", "printed")
    )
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
    squares = biased.errors**2
    yield _average("AMSE, generic B (erratum 6)", f"MSE, {_H_G}", biased.amse(_H_G), squares[_H_G], printed)
    amended = biased.lam**2 + biased.law(_PM_GG).var()  # erratum 6 taken literally: a squared bias of B^2
    yield _average("AMSE, generic B: B^2 alone", f"MSE, {_PM_GG}", biased.amse(_PM_GG), squares[_PM_GG], amended)


def _generic_corollaries(replications: int, rng: Seed) -> Iterator[_Row]:
    # They need sqrt(k) B(t) to stay put while sqrt(k)/t vanishes, so B must be far larger than 1/t.
    model = models.Custom(lambda t: t**2 * np.exp(-6 / np.sqrt(t)), theta=2, name="B = 3/sqrt(t)")
    slow = _Experiment(model, 4000, 10_000, replications, rng)
    for number, estimator in zip((1, 1, 4, 4), _CLASSES, strict=True):
        yield slow.mean(f"Corollary {number}", estimator, theory.limit_law(estimator, 2, lam=slow.lam).mean())


def _alpha_over_t(replications: int, rng: Seed) -> Iterator[_Row]:
    model = models.Custom(lambda t: (t + 1) ** 2, theta=2, name="alpha = -2")
    run = _Experiment(model, 100, 40_000, replications, rng)
    yield run.mean("Corollary 2, B = alpha/t (erratum 5)", _H_GG, printed=run.eta * (-2 - run.theta) / run.theta)
    yield run.mean("Corollary 3, B = alpha/t", _H_G)
    yield run.mean("Corollary 5", _PM_GG)
    yield run.mean("Corollary 5", _PM_G)
    for e in (_H_GG, _PM_G):
        predicted = run.k * float(theory.amse(e, run.theta, run.n, run.k, alpha=-2))
        yield _average("AMSE, B = alpha/t", f"MSE, {e}", predicted, run.errors[e] ** 2)
    yield run.gain_of_gg("Ordering: G wins if theta > 2 alpha", _H_G, _H_GG)


def _no_second_order(replications: int, rng: Seed) -> Iterator[_Row]:
    classic, fourth = PowerMean(1), (PowerMean(4, "G"), PowerMean(4, "GG"))
    run = _Experiment(models.Weibull(2), 100, 40_000, replications, rng, classic, *fourth)
    yield run.mean("Corollary 2, B = 0", _H_GG)
    yield run.mean("Corollary 3, B = 0", _H_G)
    yield run.mean("Corollary 3 names GG (erratum 9)", _H_GG, printed=0)
    yield from (run.mean("Corollary 6", estimator) for estimator in fourth)
    yield run.mean("Remark 2: unbiased at p = 1", classic)
    yield _average("AMSE, B = 0", f"MSE, {_PM_GG}", run.amse(_PM_GG), run.errors[_PM_GG] ** 2)
    yield run.gain_of_gg("Ordering: G wins if B = 0, p > 0", _PM_G, _PM_GG)
    # The paper has GG win only for positive alpha and p, which caps this difference at 0.
    negative = PowerMean(-0.25, "G"), PowerMean(-0.25, "GG")
    many = _Experiment(models.Weibull(2), 20, 40_000, 2 * replications, rng, *negative)
    yield many.gain_of_gg("Ordering: GG wins if B = 0, p < 0", *negative, printed=0)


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
    yield _average(statement, f"rate of convergence, {estimator}", 1 + estimator.p, rates, printed=0.5)


def _noise_free() -> Iterator[_Row]:
    weibull, t = models.Weibull(2), 200.0
    k, n = 10**6, 10**93
    top = weibull.sample_top(n, k, rng=0)[0]  # the ratio is the same for every sample
    ratio = _H_G.path(top, n=n)[-1] / _H_GG.path(top, n=n)[-1]
    predicted = (theory.bias_constant(_H_G, 0.5) - theory.bias_constant(_H_GG, 0.5)) / 0.5
    yield _Row("Relation of G to GG", "t (G/GG - 1)", predicted, math.log(n // k) * (ratio - 1))

    for model, printed in ((models.HalfLogistic(), math.nan), (models.Logistic(), -math.log(2))):
        observed = t * float(theory.noise_free_bias(PowerMean(1), model, t))
        yield _Row("Remark 1 (erratum 7)", f"t bias of classic G, {model}", model.alpha, observed, 0, printed)

    x = weibull.inverse_hazard([1, 1.001, 4, 4.001])
    rate = 0.001 / np.diff(x)[::2]  # the failure rate dH/dx at two levels
    exponent = math.log(rate[1] / rate[0]) / math.log(x[2] / x[0])
    quantity = "exponent of the failure rate, theta = 1/2"
    yield _Row("Introduction (erratum 8)", quantity, 1 / weibull.theta - 1, exponent, 0, weibull.theta - 1)

    estimator = MeanOfOrder(-4)
    observed = 1000**2 * float(theory.noise_free_bias(estimator, weibull, 1000))
    yield _Row("Beyond Theorem 2: the role of p", f"t^2 bias, {estimator}", -estimator.p * weibull.theta**2, observed)

    levels = np.arange(1, 10**6)
    best = int(levels[theory.amse(_PM_GG, 0.5, 10**12, levels, alpha=0.2).argmin()])
    predicted = theory.optimal_k(_PM_GG, 0.5, 10**12, alpha=0.2)
    yield _Row("Remark 3: the optimal k (ours)", f"k of least AMSE by search, {_PM_GG}", predicted, best)
