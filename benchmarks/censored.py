"""The tables of docs/censoring.md. Usage: python benchmarks/censored.py. It takes about four minutes."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from accuracy import show
from scipy import stats
from scipy.optimize import minimize_scalar

import wtclib as wtc
from wtclib.models import Censored, Exponential, Gamma, Gumbel, HalfLogistic, HalfNormal, Normal, Weibull

SEED, N, SAMPLES = 2718, 1000, 300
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
POINTS = np.linspace(0.1, 0.9, 17)
WIDTHS = np.geomspace(0.04, 0.5, 12)


def whole_weibull(z: Any, censored: Any, t: float) -> float:
    """The level of rarity t, by maximum likelihood on the whole sample."""
    logs, events = np.log(z / z.max()), np.sum(~censored)

    def cost(theta: float) -> float:
        return events * np.log(theta * np.exp(logs / theta).sum()) - logs[~censored].sum() / theta

    theta = minimize_scalar(cost, bounds=(0.02, 20)).x
    return z.max() * (t * np.exp(logs / theta).sum() / events) ** theta


def far_level(pair: Censored) -> dict[str, float]:
    t, rows = np.log(10 * N), []
    truth = float(pair.lifetime.inverse_hazard(t))
    for z, censored in zip(*pair.sample((SAMPLES, N), SEED), strict=True):
        fit, is_positive = wtc.fit(z, censored=censored), z > 0
        level, theta = fit.isf(np.exp(-t)), fit.confidence_interval()
        levels = {
            "wtclib": level.estimate,
            "censoring ignored": wtc.fit(z).isf(np.exp(-t)).estimate,
            "whole Weibull": whole_weibull(z[is_positive], censored[is_positive], t),
        }
        shares = {
            "censored": censored.mean(),
            "level covered": level.low <= truth <= level.high,
            "theta covered": theta.low <= pair.theta <= theta.high,
        }
        rows.append({name: np.log(value / truth) ** 2 for name, value in levels.items()} | shares)
    means = pd.DataFrame(rows).mean()
    return {name: np.sqrt(mean) if name in levels else mean for name, mean in means.items()}


def moving_window(x: Any, covariate: Any, width: float) -> list[float]:
    near = [x[np.abs(covariate - point) < width] for point in POINTS]
    return [wtc.PowerMean().path(values)[len(values) // 2] for values in near]


def given_a_covariate(theta: Callable[[Any], Any]) -> dict[str, float]:
    rng, chosen, kernels, windows = np.random.default_rng(SEED), [], [], []
    for _ in range(SAMPLES):
        covariate = rng.random(2 * N)
        x = rng.standard_exponential(2 * N) ** theta(covariate)
        chosen.append(wtc.rivals.conditional(x, covariate, POINTS))
        kernels.append([wtc.rivals.conditional(x, covariate, POINTS, bandwidth=width) for width in WIDTHS])
        windows.append([moving_window(x, covariate, width) for width in WIDTHS])

    def rmse(estimates: Any) -> Any:
        return np.sqrt(np.mean((np.array(estimates) - theta(POINTS)) ** 2, axis=(0, -1)))

    return {
        "kernel, width from the data": rmse(chosen),
        "kernel, best width": rmse(kernels).min(),
        "window, best width": rmse(windows).min(),
        "window, worst width": rmse(windows).max(),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore", wtc.DataWarning)
    table = pd.DataFrame({str(pair): far_level(pair) for pair in PAIRS}).T
    table.loc["geometric mean"] = stats.gmean(table)
    show("RMSE of ln(level) at the probability 1/(10 n), and the coverage of 95% intervals", table, 3)
    show("RMSE of theta", pd.DataFrame({name: given_a_covariate(theta) for name, theta in SHAPES.items()}).T, 3)
