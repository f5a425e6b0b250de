"""The tables of docs/censoring.md. Usage: python benchmarks/censored.py. It takes about a minute."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from accuracy import quiet_fit, show
from scipy import stats
from scipy.optimize import minimize_scalar

import wtclib as wtc
from wtclib.models import Censored, Exponential, Gamma, Gumbel, HalfLogistic, HalfNormal, Normal, Weibull

N, SAMPLES = 1000, 300
OPTIONS: dict[str, Any] = {"rng": 2718, "n_jobs": -1}
PROBABILITY = 1 / (10 * N)
PAIRS = [
    Censored(Weibull(2), Exponential(2)),
    Censored(Exponential(), Weibull(2, 1.5)),
    Censored(Weibull(0.7), Exponential(3)),
    Censored(Gamma(0.75), Gamma(2)),
    Censored(Gamma(3), Weibull(2, 5)),
    Censored(HalfNormal(), Exponential(2)),
    Censored(HalfLogistic(), Gamma(3)),
    Censored(Normal(4), Weibull(3, 5.5)),
    Censored(Gumbel(3), Exponential(8)),
]
SHAPES: dict[str, Callable[[Any], Any]] = {  # theta, for a covariate from 0 to 1
    "a line": lambda u: 0.4 + 0.6 * u,
    "a wave": lambda u: 0.6 + 0.3 * np.sin(2 * np.pi * u),
    "a bump": lambda u: 0.5 + 0.5 * np.exp(-(((u - 0.5) / 0.1) ** 2)),
}
COVARIATE = (np.arange(2 * N) + 0.5) / (2 * N)
POINTS = np.linspace(0.1, 0.9, 17)
WIDTHS = np.geomspace(0.04, 0.5, 12)


def whole_weibull(z: Any, censored: Any) -> float:
    """The level, by maximum likelihood on all the positive values."""
    z, censored, t = z[z > 0], censored[z > 0], -np.log(PROBABILITY)
    logs, events = np.log(z / z.max()), np.sum(~censored)

    def cost(theta: float) -> float:
        return events * np.log(theta * np.exp(logs / theta).sum()) - logs[~censored].sum() / theta

    theta = minimize_scalar(cost, bounds=(0.02, 20)).x
    return z.max() * (t * np.exp(logs / theta).sum() / events) ** theta


def far_levels() -> pd.DataFrame:
    methods = {
        "wtclib": lambda z, censored: quiet_fit(z, censored=censored).isf(PROBABILITY),
        "censoring ignored": lambda z, censored: quiet_fit(z).isf(PROBABILITY).estimate,
        "whole Weibull": whole_weibull,
    }
    levels = wtc.simulate(PAIRS, methods, N, SAMPLES, target=wtc.Quantile(PROBABILITY, log=True), **OPTIONS)
    others = {
        "theta": lambda z, censored: quiet_fit(z, censored=censored).confidence_interval(),
        "censored": lambda z, censored: censored.mean(),
    }
    study = wtc.simulate(PAIRS, others, N, SAMPLES, nonpositive="keep", **OPTIONS)
    table = levels.table("rmse")[N].unstack(sort=False)
    table["censored"] = study.table("mean")[N][:, "censored"]
    table["level covered"] = levels.table("coverage")[N][:, "wtclib"]
    table["theta covered"] = study.table("coverage")[N][:, "theta"]
    return table


@dataclass(frozen=True)
class AlongCovariate:
    """Weibull values, one at each place of `COVARIATE`."""

    shape: Callable[[Any], Any]
    theta = 1.0  # which a study needs, and this one does not use

    def sample(self, n: int, rng: np.random.Generator) -> Any:
        return rng.standard_exponential(n) ** self.shape(COVARIATE)


def by_kernel(x: Any, **options: Any) -> Any:
    return wtc.rivals.conditional(x, COVARIATE, POINTS, **options)


def by_window(x: Any, width: float) -> list[float]:
    near = [x[np.abs(COVARIATE - point) < width] for point in POINTS]
    return [wtc.PowerMean().path(values)[len(values) // 2] for values in near]


def given_a_covariate(shape: Callable[[Any], Any]) -> dict[str, float]:
    """The truth differs from point to point, so each method reports its own mean squared error over them."""

    def squared_error(estimator: Callable[[Any], Any], x: Any) -> float:
        return np.mean((estimator(x) - shape(POINTS)) ** 2)

    estimators: dict[str, Any] = {"chosen": by_kernel}
    estimators |= {f"kernel {width}": partial(by_kernel, bandwidth=width) for width in WIDTHS}
    estimators |= {f"window {width}": partial(by_window, width=width) for width in WIDTHS}
    methods = {name: partial(squared_error, estimator) for name, estimator in estimators.items()}
    study = wtc.simulate(AlongCovariate(shape), methods, len(COVARIATE), SAMPLES, **OPTIONS)
    rmse = study.optimal.set_index("estimator")["mean"] ** 0.5
    return {
        "kernel, width from the data": rmse["chosen"],
        "kernel, best width": rmse.filter(like="kernel").min(),
        "window, best width": rmse.filter(like="window").min(),
        "window, worst width": rmse.filter(like="window").max(),
    }


if __name__ == "__main__":
    table = far_levels()
    table.loc["geometric mean"] = stats.gmean(table)
    show("RMSE of ln(level) at the probability 1/(10 n), and the coverage of 95% intervals", table, 3)
    show("RMSE of theta", pd.DataFrame({name: given_a_covariate(theta) for name, theta in SHAPES.items()}).T, 3)
