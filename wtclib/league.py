"""The benchmark for data-driven fitting: rules scored on models whose truth is known.

Each sample uses its own positive values. docs/fitting.md has the results. There are three constants:

- `MODELS` has the eleven models of the benchmark;
- `HELD_OUT` has ten that were left out when the default's weights were tuned;
- `RULES` has the names of the rules for theta.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import joblib
import numpy as np
import pandas as pd
from scipy import stats

from . import models, rivals
from ._applied.fitting.fit import fit
from ._applied.fitting.tail_check import check_tail
from ._base.errors import DataWarning
from ._base.validate import Floats, Seed, one_of, real, whole
from ._simulation.design import resolve_seed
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
#: Models that were left out when the default's weights were tuned. The last four are outside its families.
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


def _stability(x: Floats) -> float:
    return Stability(steadiest_power_mean(x, len(x)))(x)


def _shrunk_regression(x: Floats) -> float:
    """Z_j on 1/(1 + ln(n/j)) over the top 85%, with the slope b shrunk by b^2/(b^2 + var b)."""
    j = np.arange(1, int(0.85 * len(x)) + 1)
    t = np.log(len(x) / j)
    z, u = j * t * -np.diff(np.log(x[: len(j) + 1])), 1 / (1 + t)
    line = stats.linregress(u, z)
    return z.mean() - line.slope**3 / (line.slope**2 + line.stderr**2) * u.mean()


_RULES: dict[str, Callable[[Floats], float]] = {  # each takes the values in descending order
    "default": lambda x: SlopeAverage()(x).estimate,
    "p and k from the data": lambda x: fit(x, p="auto").theta,
    "shrunk regression": _shrunk_regression,
    "Diebolt's rule": lambda x: rivals.Diebolt(reduce_bias=False).path(x)[diebolt_k(x, len(x)) - 1],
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


def _by_model(work: Callable, chosen: Any, n: int, replications: int, rng: Seed, n_jobs: int) -> pd.DataFrame:
    """A row for each model, from work(model, samples, generator)."""
    chosen, seed = list(MODELS if chosen is None else chosen), resolve_seed(rng)
    shape = whole("replications", replications, least=2), whole("n", n, least=100)

    def one(model: models.Model, number: int) -> dict[str, float]:
        generator = np.random.default_rng([seed, n, number])
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            return work(model, models.draw_samples(model, shape, generator), generator)

    rows = joblib.Parallel(n_jobs)(joblib.delayed(one)(model, number) for number, model in enumerate(chosen))
    return pd.DataFrame(rows, pd.Index(map(str, chosen), name="model"))


def _rms(errors: Any) -> Any:
    return np.sqrt(np.mean(np.square(errors), axis=0))


def theta_errors(
    n: int,
    replications: int,
    *,
    models: Iterable[models.Model] | None = None,
    rules: Sequence[str] = RULES,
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
        By default `MODELS`.
    rules
        Names from `RULES`.
    body
        The share of the lowest values to replace by uniform ones. The oracle's k then stays above them.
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
    Gamma(0.75)    0.15     0.17
    """
    for rule in rules:
        one_of("Each of rules", rule, RULES)
    real("body", body, above=-1e-12, below=0.9)

    def work(model: Any, samples: Floats, generator: np.random.Generator) -> dict[str, float]:
        tops = [np.sort(x[x > 0])[::-1] for x in samples]
        for x in tops:
            kept = len(x) - int(body * len(x))
            x[kept:] = np.sort(generator.uniform(0, x[kept - 1], len(x) - kept))[::-1]
        last = int((1 - body) * min(map(len, tops))) - 1
        row = {"oracle": _rms([PowerMean().path(x)[:last] / model.theta - 1 for x in tops]).min()}
        return row | {rule: _rms([_RULES[rule](x) / model.theta - 1 for x in tops]) for rule in rules}

    return _by_model(work, models, n, replications, rng, n_jobs)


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
    models: Iterable[models.Model] | None = None,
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
        of the default's 95% intervals, for theta and for that level, and their median width over the true value.

    Examples
    --------
    >>> import wtclib as wtc
    >>> table = wtc.league.levels_and_intervals(200, 5, models=[wtc.models.Gamma()], rng=1)
    >>> table.columns[:5].tolist()
    ['default', 'classic', 'refined', 'Pareto', 'theta coverage']
    """

    def work(model: Any, samples: Floats, generator: np.random.Generator) -> dict[str, float]:
        truth, estimates, ends = float(model.inverse_hazard(math.log(10 * n))), [], []
        for x in samples:
            result, positive = fit(x, p=p), x[x > 0]
            level, theta = result.isf(0.1 / n), result.confidence_interval()
            question = positive, 0.1 / len(positive), len(positive) // 10
            others = [rivals.extreme_quantile(*question, refined=refined) for refined in (False, True)]
            generalised = rivals.DeValkCai().quantile(positive, 0.1 / len(positive), len(positive) // 2)
            estimates.append([level.estimate, *others, rivals.pareto_quantile(*question), generalised])
            ends.append([np.divide([theta.low, theta.high], model.theta), np.divide([level.low, level.high], truth)])
        *errors, of_de_valk = _rms(np.log(np.divide(estimates, truth)))
        row = dict(zip(("default", "classic", "refined", "Pareto"), errors, strict=True))
        for name, (low, high) in zip(("theta", "level"), np.transpose(ends, (1, 2, 0)), strict=True):
            row |= {f"{name} coverage": np.mean((low <= 1) & (high >= 1)), f"{name} width": np.median(high - low)}
        return row | {"de Valk-Cai": of_de_valk}

    return _by_model(work, models, n, replications, rng, n_jobs)


def flag_rates(n: int, replications: int, *, rng: Seed = None, n_jobs: int = 1) -> pd.DataFrame:
    """How often `wtclib.check_tail`, and Goegebeur and Guillou's test at k = 0.3 n, reject at 5%.

    Parameters
    ----------
    n, replications, rng, n_jobs
        As for `theta_errors`.

    Returns
    -------
    DataFrame
        A column for each test. The rows are the eleven models, and then five tails that are not of Weibull type.

    Examples
    --------
    >>> import wtclib as wtc
    >>> float(wtc.league.flag_rates(1000, 5, rng=1).loc["uniform", "check_tail"])
    1.0
    """
    laws = {"Pareto(2)": stats.pareto(2), "Pareto(2) from 0": stats.lomax(2), "lognormal": stats.lognorm(1)}
    laws |= {"uniform": stats.uniform(), "beta(2, 2)": stats.beta(2, 2)}
    others = [models.Custom(lambda t, law=law: law.isf(np.exp(-t)), 1, name) for name, law in laws.items()]  # type: ignore[misc]

    def work(model: Any, samples: Floats, generator: np.random.Generator) -> dict[str, Any]:
        ours = [check_tail(x, rng=generator).flagged for x in samples]
        theirs = [abs(rivals.goodness_of_fit(x[x > 0], int(0.3 * (x > 0).sum()))) > 1.96 for x in samples]
        return {"check_tail": np.mean(ours), "Goegebeur-Guillou": np.mean(theirs)}

    return _by_model(work, [*MODELS, *others], n, replications, rng, n_jobs)


def __dir__() -> list[str]:
    return __all__
