"""The benchmark for data-driven fitting: rules scored on models whose truth is known.

Each function runs `wtclib.simulate`, and lays out its results. docs/fitting.md has those of the kit's own rules.
There are three constants:

- `MODELS` has the eleven models of the benchmark;
- `HELD_OUT` has ten others. The default's weights were not tuned on them, but two of them, Normal(2.5) and
  0.5 + HalfNormal, guided its choice of shapes. So only the other eight are a clean test;
- `RULES` has the names of the rules for theta.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from . import models, rivals
from ._applied.fitting.fit import fit
from ._applied.fitting.tail_check import check_tail
from ._base.errors import DataWarning
from ._base.interval import Interval
from ._base.validate import Floats, Seed, one_of, real, whole
from ._simulation.design import named, resolve_seed
from ._simulation.run import simulate
from ._simulation.study import Study
from ._simulation.target import Quantile
from .estimators import PowerMean
from .paper import MODELS as _PAPER
from .rules import Share, SlopeAverage, Stability, Window, diebolt_k, steadiest_power_mean

__all__ = ["HELD_OUT", "MODELS", "RULES", "flag_rates", "levels_and_intervals", "scores", "theta_errors"]

#: The eleven models of the benchmark.
MODELS = (
    *_PAPER.values(),
    models.Gamma(4),
    models.Gamma(0.25),
    models.Normal(1.2),
    models.Shifted(models.Exponential(), 1),
    models.Weibull(0.5),
)
#: Ten other models, of which the fifth and sixth guided the default's shapes. The last four lie outside them.
HELD_OUT = (
    models.Weibull(1.3),
    models.Gamma(1.5),
    models.Gumbel(3.5),
    models.Logistic(2.5),
    models.Normal(2.5),
    models.Shifted(models.HalfNormal(), 0.5),
    models.FromScipy(stats.ncx2(2, 3), 1),
    models.FromScipy(stats.genlogistic(3), 1),
    models.FromScipy(stats.hypsecant(1), 1),
    models.FromScipy(stats.foldnorm(1), 0.5),
)
_OTHER_TAILS = [
    models.Custom(lambda t: np.exp(t / 2), 1, "Pareto(2)"),
    models.Custom(lambda t: np.expm1(t / 2), 1, "Pareto(2) from 0"),
    models.Custom(lambda t: stats.lognorm(1).isf(np.exp(-t)), 1, "lognormal"),
    models.Custom(lambda t: -np.expm1(-t), 1, "uniform"),
    models.Custom(lambda t: stats.beta(2, 2).isf(np.exp(-t)), 1, "beta(2, 2)"),
]


def _quietly(function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """The checks of a fit are bound to warn of some of many samples."""
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        return function(*arguments, **options)


def _stability(x: Floats) -> float:
    return Stability(steadiest_power_mean(np.sort(x)[::-1], len(x)))(x)


def _diebolts_rule(x: Floats) -> float:
    return rivals.Diebolt(reduce_bias=False).path(x)[diebolt_k(np.sort(x)[::-1], len(x)) - 1]


def _shrunk_regression(x: Floats) -> float:
    """Z_j on 1/(1 + ln(n/j)) over the top 85%, with the slope b shrunk by b^2/(b^2 + var b)."""
    j = np.arange(1, int(0.85 * len(x)) + 1)
    t = np.log(len(x) / j)
    z, u = j * t * -np.diff(np.log(np.sort(x)[::-1][: len(j) + 1])), 1 / (1 + t)
    line = stats.linregress(u, z)
    return z.mean() - line.slope**3 / (line.slope**2 + line.stderr**2) * u.mean()


_RULES: dict[str, Callable[[Floats], Any]] = {
    "default": SlopeAverage(),
    "p and k from the data": lambda x: _quietly(fit, x, p="auto").theta,
    "shrunk regression": _shrunk_regression,
    "Diebolt's rule": _diebolts_rule,
    "steadiest window": Window(PowerMean()),
    "path stability": _stability,
    "classic G, n/10": Share(PowerMean(), 0.1),
    "Gardes-Girard, n/10": Share(rivals.GardesGirard(), 0.1),
    "Beirlant, n/10": Share(rivals.Beirlant(), 0.1),
    "Zipf, n/10": Share(rivals.Zipf(), 0.1),
    "Diebolt reduced, n/10": Share(rivals.Diebolt(), 0.1),
    "de Valk-Cai, n/2": Share(rivals.DeValkCai(), 0.5),
}
#: The names of the rules for theta.
RULES = tuple(_RULES)


@dataclass(frozen=True)
class _WithUniformBody:
    """A model whose lowest positive values are replaced by uniform ones."""

    model: Any
    share: float

    @property
    def theta(self) -> float:
        return self.model.theta

    def sample(self, n: int, rng: np.random.Generator) -> Floats:
        x = models.draw_samples(self.model, (n,), rng)
        ascending = np.argsort(x)[np.count_nonzero(x <= 0) :]
        count = int(self.share * len(ascending))
        x[ascending[:count]] = rng.uniform(0, x[ascending[count]], count)
        return x


def _study(chosen: Any, methods: dict[str, Any], n: int, replications: int, **options: Any) -> Study:
    return simulate(chosen, methods, whole("n", n, least=100), replications, progress=False, **options)


def _by_model(rows: pd.DataFrame, values: pd.Series) -> pd.DataFrame:
    """The values of these rows of a study, with the models down and the methods across."""
    table = rows.assign(values=values).pivot(index="model", columns="estimator", values="values")
    return table.loc[rows["model"].unique(), rows["estimator"].unique()].rename_axis(columns=None)


def _methods(rules: Iterable[Any] | Mapping[str, Any]) -> dict[str, Any]:
    methods = named("rule", rules) if rules else {}
    for name, rule in methods.items():
        if isinstance(rule, str):
            one_of("Each name among the rules", rule, RULES)
            methods[name] = _RULES[rule]
    if "oracle" in methods:
        raise ValueError('The column "oracle" is the reference. Give your rule another name.')
    return methods


def theta_errors(
    n: int,
    replications: int,
    *,
    models: Any = None,
    rules: Iterable[Any] | Mapping[str, Any] = RULES,
    body: float = 0.0,
    rng: Seed = None,
    n_jobs: int = 1,
) -> pd.DataFrame:
    """The error of each rule for theta, on each model.

    Parameters
    ----------
    n
        The size of each sample, at least 100.
    replications
        Samples of each model.
    models
        As for `wtclib.simulate`, so your own too. By default `MODELS`.
    rules
        Names from `RULES`, and methods of your own, in a list or in a dict from names to them. A method that gives a
        path is scored at its best fixed k, as the oracle is.
    body
        The share of the lowest values to replace by uniform ones. The k of any path then stays above them.
    rng
        A seed, or a NumPy generator. None gives other numbers each time.
    n_jobs
        Cores to use; -1 for all. The result does not depend on it.

    Returns
    -------
    DataFrame
        The RMSE over theta, with a row for each model and a column for each rule. The column "oracle" is the classic G
        estimator at the model's best fixed k.

    Examples
    --------
    >>> import wtclib as wtc
    >>> wtc.league.theta_errors(1000, 20, models=[wtc.models.Gamma()], rules=["default"], rng=1).round(2)
                 oracle  default
    model
    Gamma(0.75)    0.14     0.18
    >>> rules = {"window": "steadiest window", "mine": wtc.rules.Share(wtc.PowerMean(2), 0.2)}
    >>> wtc.league.scores(wtc.league.theta_errors(200, 50, models=wtc.league.MODELS[:6], rules=rules, rng=1)).round(1)
    window    1.3
    mine      1.5
    dtype: float64
    """
    chosen = named("model", MODELS if models is None else models)
    if real("body", body, above=-1e-12, below=0.9) > 0:
        chosen = {name: _WithUniformBody(model, body) for name, model in chosen.items()}
    study = _study(chosen, {"oracle": PowerMean()} | _methods(rules), n, replications, rng=rng, n_jobs=n_jobs)
    curves = study.curves.query("n_undefined == 0")
    fewest_values = curves.query("estimator == 'oracle'").groupby("model")["k"].max() + 1
    above_body = curves[curves["k"] + 1 <= (1 - body) * curves["model"].map(fewest_values)]
    of_paths = above_body.groupby(["model", "estimator"])["rmse"].min().rename("rmse_above_body")

    rows = study.optimal.join(of_paths, on=["model", "estimator"])
    return _by_model(rows, rows["rmse_above_body"].fillna(rows["rmse"]) / rows["theta"])


def scores(errors: pd.DataFrame, against: str = "oracle") -> pd.Series:
    """One score for each method: the geometric mean, over models, of its error over that of a reference.

    Parameters
    ----------
    errors
        A row for each model and a column for each method, as from `theta_errors`.
    against
        The column of the reference.

    Returns
    -------
    Series
        Below 1 beats the reference.

    Examples
    --------
    >>> import pandas as pd
    >>> import wtclib as wtc
    >>> wtc.league.scores(pd.DataFrame({"oracle": [0.1, 0.1], "mine": [0.1, 0.4]})).round(6).to_dict()
    {'mine': 2.0}
    """
    return errors.drop(columns=against).div(errors[against], axis=0).apply(stats.gmean)


def levels_and_intervals(
    n: int,
    replications: int,
    *,
    models: Any = None,
    p: float | str | None = None,
    rng: Seed = None,
    n_jobs: int = 1,
) -> pd.DataFrame:
    """The error of five methods for a far level, and how well the default's intervals do.

    Parameters
    ----------
    n, replications, models, rng, n_jobs
        As for `theta_errors`.
    p
        It is passed to `wtclib.fit`.

    Returns
    -------
    DataFrame
        A row for each model. Five columns have the RMSE of ln(level), at the probability 1/(10 n): "default"; from the
        top tenth, "classic", "refined" and "Pareto"; and from the top half, "de Valk-Cai". The others have the coverage
        of the default's 95% intervals, for theta and for that level, and their mean width: for theta over its true
        value, and for the level as ln(high/low).

    Examples
    --------
    >>> import wtclib as wtc
    >>> table = wtc.league.levels_and_intervals(200, 5, models=[wtc.models.Gamma()], rng=1)
    >>> table.columns[:5].tolist()
    ['default', 'classic', 'refined', 'Pareto', 'theta coverage']
    """
    chosen, probability = named("model", MODELS if models is None else models), 0.1 / whole("n", n)

    def from_top(share: float, quantile: Callable[..., Any], x: Floats) -> float:
        return quantile(x, probability, int(share * np.count_nonzero(x > 0)))

    def de_valk_cai(x: Floats) -> float:
        positive = x[x > 0]
        return rivals.DeValkCai().quantile(positive, 0.1 / len(positive), len(positive) // 2)

    def for_theta(x: Floats) -> Interval:
        return _quietly(fit, x, p=p).confidence_interval()

    methods = {
        "default": lambda x: _quietly(fit, x, p=p).isf(probability),
        "classic": partial(from_top, 0.1, rivals.extreme_quantile),
        "refined": partial(from_top, 0.1, partial(rivals.extreme_quantile, refined=True)),
        "Pareto": partial(from_top, 0.1, rivals.pareto_quantile),
        "de Valk-Cai": de_valk_cai,
    }
    options = {"rng": resolve_seed(rng), "n_jobs": n_jobs}
    levels = _study(chosen, methods, n, replications, target=Quantile(probability, log=True), **options).optimal
    theta = _study(chosen, {"default": for_theta}, n, replications, **options).optimal.set_index("model")
    errors, level = _by_model(levels, levels["rmse"]), levels.query("estimator == 'default'").set_index("model")
    intervals = {
        "theta coverage": theta["coverage"],
        "theta width": theta["width"] / theta["theta"],
        "level coverage": level["coverage"],
        "level width": level["width"],
    }
    return pd.concat([errors.drop(columns="de Valk-Cai"), pd.DataFrame(intervals), errors["de Valk-Cai"]], axis=1)


def flag_rates(n: int, replications: int, *, models: Any = None, rng: Seed = None, n_jobs: int = 1) -> pd.DataFrame:
    """How often `wtclib.check_tail`, and Goegebeur and Guillou's test at k = 0.3 n, reject at 5%.

    Parameters
    ----------
    n, replications, rng, n_jobs
        As for `theta_errors`.
    models
        By default the eleven models, and then five tails that are not of Weibull type.

    Returns
    -------
    DataFrame
        A row for each model, and a column for each test.

    Examples
    --------
    >>> import wtclib as wtc
    >>> float(wtc.league.flag_rates(1000, 5, rng=1).loc["uniform", "check_tail"])
    1.0
    """
    # A test that gives 1 for a rejection has its rate for a mean.
    tests = {
        "check_tail": lambda x: int(_quietly(check_tail, x, rng=np.random.default_rng(x[:4].view("uint64"))).flagged),
        "Goegebeur-Guillou": lambda x: int(abs(rivals.goodness_of_fit(x, int(0.3 * len(x)))) > stats.norm.ppf(0.975)),
    }
    chosen = [*MODELS, *_OTHER_TAILS] if models is None else models
    rows = _study(chosen, tests, n, replications, rng=rng, n_jobs=n_jobs).optimal
    return _by_model(rows, rows["mean"])


def __dir__() -> list[str]:
    return __all__
