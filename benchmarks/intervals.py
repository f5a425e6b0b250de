"""The coverage of 95% intervals: for the 100-year level, on 40 simulated years of each kind of record; and for levels
of single values that come in clusters, or have other tails. It also gives the size of the test for a trend.

Usage: python benchmarks/intervals.py [SAMPLES [SEED]]. It takes about ten minutes on two cores.
The exit status is 1 if a coverage is below its bound.
"""

import sys
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from accuracy import quiet_fit
from scipy import special

import wtclib as wtc
from wtclib import models

YEARS, PERIOD, DATUM = 40, 100, 1000
DAYS = pd.date_range("1961-01-01", f"{1960 + YEARS}-12-31")
LONG_RUN = 40_000  # years from which the true level is found
PARENTS = {
    "Weibull(2)": models.Weibull(2),
    "Exponential": models.Exponential(),
    "Weibull(0.7)": models.Weibull(0.7),
    "Gamma(4)": models.Gamma(4),
    "Normal(3)": models.Normal(3),
    "lognormal": models.Custom(lambda t: np.exp(-0.6 * special.ndtri_exp(-t)), theta=1, name="lognormal"),
    "Pareto(3)": models.Custom(lambda t: np.exp(t / 3), theta=1, name="Pareto(3)"),
    "Pareto(2)": models.Custom(lambda t: np.exp(t / 2), theta=1, name="Pareto(2)"),
}
UNDATED = {
    "Pareto(3)": PARENTS["Pareto(3)"],
    "Pareto(2)": PARENTS["Pareto(2)"],
    "uniform": models.Custom(lambda t: -np.expm1(-t), theta=1, name="uniform"),
}
#: The correlation from one day to the next, and the amplitude of the seasons.
CLIMATES = {
    "independent": (0.0, 0.0),
    "seasonal, correlation 0.7": (0.7, 0.3),
    "seasonal, correlation 0.95": (0.95, 0.3),
}
KINDS = ("series", "maxima", "events")
LEAST_COVERAGE = 0.9
LEAST_FOR_OTHER_TAILS = 0.88
#: The guard for a known limit, a little below the lowest figure in docs/levels.md.
LEAST_FOR_DEPENDENT_PEAKS = 0.85
#: For 2,000 exponential values with each correlation: the least coverage of the level that one in 20,000 exceeds.
LEAST_WITH_CLUSTERS = {0.0: 0.95, 0.9: 0.9, 0.95: 0.9, 0.98: 0.88}
_T = np.geomspace(1e-9, 40, 3000)


@dataclass(frozen=True)
class Days:
    """A model of daily values. Its quantiles are those of the yearly maxima, as a return level is one of them."""

    parent: str
    climate: str
    seed: int
    theta = 1.0  # which a study needs, and this one does not use

    def sample(self, n: int, rng: np.random.Generator) -> Any:
        correlation, amplitude = CLIMATES[self.climate]
        # A study gives every model the same seed. With shared days, the eight parents would share their luck too.
        own_seed = [list(PARENTS).index(self.parent), list(CLIMATES).index(self.climate), int(rng.integers(2**63))]
        rarities = models.AR1(models.Exponential(), correlation).sample(n, np.random.default_rng(own_seed))
        values = np.interp(rarities, _T, PARENTS[self.parent].inverse_hazard(_T))
        return values * (1 + amplitude * np.cos(2 * np.pi * np.arange(n) / 365.25))

    def inverse_hazard(self, t: float) -> float:
        """From many years; its own error is about 1% of the level."""
        rng = np.random.default_rng(self.seed)
        maxima = [self.sample(4000 * 365, rng).reshape(-1, 365).max(axis=1) for _ in range(LONG_RUN // 4000)]
        return float(np.quantile(maxima, -np.expm1(-t)))


def fit_as(kind: str, values: Any) -> wtc.Fit:
    record = pd.Series(values, DAYS)
    if kind == "maxima":
        record = record.groupby(DAYS.year).max()
    elif kind == "events":
        is_peak = record == record.rolling(7, center=True, min_periods=1).max()
        record = record[is_peak].nlargest(3 * YEARS).sort_index()
    return quiet_fit(record, kind=kind)


def level_as(kind: str, values: Any) -> wtc.Interval:
    return fit_as(kind, values).return_level(PERIOD)


def warns_of_a_trend(values: Any) -> int:
    return int(any("yearly maxima" in text for text in fit_as("series", values).warnings))


def effect_of_a_datum(kind: str, values: Any) -> float:
    """The most that it moves the level or an end beyond the datum itself, as a share of the interval."""
    level, shifted = level_as(kind, values), level_as(kind, values + DATUM)
    moves = np.subtract([shifted.low, shifted.estimate, shifted.high], [level.low, level.estimate, level.high])
    return np.abs(moves - DATUM).max() / (level.high - level.low)


def on_days(methods: dict[str, Any], samples: int, seed: int, **options: Any) -> pd.DataFrame:
    """The rows of a study of every climate and parent, by those and the method."""
    cases = {f"{climate}/{name}": Days(name, climate, seed) for climate in CLIMATES for name in PARENTS}
    rows = wtc.simulate(cases, methods, len(DAYS), samples, rng=seed, n_jobs=-1, nonpositive="keep", **options).optimal
    rows[["climate", "parent"]] = rows["model"].str.split("/", expand=True)
    return rows.set_index(["climate", "parent", "estimator"])


def least_coverage(climate: str, parent: str, kind: str) -> float:
    if kind == "events" and CLIMATES[climate][0] > 0.9:
        return LEAST_FOR_DEPENDENT_PEAKS
    return LEAST_FOR_OTHER_TAILS if parent in UNDATED else LEAST_COVERAGE


def coverage_of_isf(chosen: dict[str, Any], n: int, period: int, samples: int, seed: int, **of_fit: Any) -> Any:
    """For each model: how often the interval of `isf` covers the level that one value in `period` exceeds."""
    method = {"isf": lambda x: quiet_fit(x, **of_fit).isf(1 / period)}
    study = wtc.simulate(chosen, method, n, samples, target=wtc.Quantile(1 / period), rng=seed, n_jobs=-1)
    return study.optimal["coverage"].to_numpy()


def with_clusters(samples: int, seed: int) -> pd.DataFrame:
    """For a far level and a near one, without a rate and with that of days."""
    series = {str(rho): models.AR1(models.Exponential(), rho) for rho in LEAST_WITH_CLUSTERS}
    columns = {
        f"{name}, {scale}": coverage_of_isf(series, 2000, period, samples, seed, rate=rate)
        for name, period in (("far", 20_000), ("near", 20))
        for scale, rate in (("no rate", None), ("days", 365.25))
    }
    return pd.DataFrame(columns, pd.Index(LEAST_WITH_CLUSTERS, name="correlation"))


def main(samples: int = 200, seed: int = 31415) -> bool:
    target = wtc.Quantile(-np.expm1(-1 / PERIOD))
    levels = on_days({kind: partial(level_as, kind) for kind in KINDS}, samples, seed, target=target)
    summary = levels[["coverage"]].assign(width=levels["width"] / levels["truth"])
    print(summary.unstack(sort=False).round(2).to_string())
    missed = [case for case, share in levels["coverage"].items() if share < least_coverage(*case)]

    datum = on_days({kind: partial(effect_of_a_datum, kind) for kind in KINDS}, 4, seed)["mean"].max()
    print(f"\nA datum of {DATUM} moves a level or an end by {datum:.0e} of the interval, on average in the worst case.")
    trends = on_days({"trend": warns_of_a_trend}, samples, seed)["mean"].groupby("climate", sort=False).mean()
    print(f"\nShare of the series warned of a trend:\n{trends.round(3).to_string()}")

    clustered = with_clusters(5 * samples, seed)
    print(f"\nCoverage of levels for single values:\n{clustered.round(3).to_string()}")
    missed += [case for case, share in clustered["far, no rate"].items() if share < LEAST_WITH_CLUSTERS[case]]

    others = pd.DataFrame({n: coverage_of_isf(UNDATED, n, 10 * n, 2 * samples, seed) for n in (500, 2000)}, [*UNDATED])
    print(f"\nCoverage of a far level of undated values, by their number:\n{others.round(3).to_string()}")
    missed += [case for case, share in others.min(axis=1).items() if share < LEAST_FOR_OTHER_TAILS]
    print(*(f"MISSED: {case}" for case in missed), sep="\n")
    return not missed


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
