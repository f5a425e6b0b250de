"""The coverage of 95% intervals: for the 100-year level, on 40 simulated years of each kind of record; and for levels
of single values that come in clusters, or have other tails. It also gives the size of the test for a trend.

Usage: python benchmarks/intervals.py [SAMPLES [SEED]]. It takes about twenty minutes on two cores.
The exit status is 1 if a coverage is below its bound.
"""

import sys
import warnings
from typing import Any

import joblib
import numpy as np
import pandas as pd
from scipy import signal, special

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
LEAST_COVERAGE = 0.9
LEAST_FOR_OTHER_TAILS = 0.88
#: The guard for a known limit, a little below the lowest figure in docs/levels.md.
LEAST_FOR_DEPENDENT_PEAKS = 0.85
#: For 2,000 exponential values with each correlation: the least coverage of the level that one in 20,000 exceeds.
LEAST_WITH_CLUSTERS = {0.0: 0.95, 0.9: 0.9, 0.95: 0.9, 0.98: 0.88}
_T = np.geomspace(1e-9, 40, 3000)


def rarities(correlation: float, count: int, rng: np.random.Generator) -> Any:
    """Standard exponentials, from a Gaussian series with this correlation between neighbours."""
    noise = rng.standard_normal(count + 200) * np.sqrt(1 - correlation**2)
    return -special.log_ndtr(-signal.lfilter([1], [1, -correlation], noise)[200:])


def daily(parent: models.Model, climate: str, count: int, rng: np.random.Generator) -> Any:
    correlation, amplitude = CLIMATES[climate]
    values = np.interp(rarities(correlation, count, rng), _T, parent.inverse_hazard(_T))
    return values * (1 + amplitude * np.cos(2 * np.pi * np.arange(count) / 365.25))


def true_level(parent: models.Model, climate: str, rng: np.random.Generator) -> float:
    """The quantile of many yearly maxima; its own error is about 1% of the level."""
    maxima = [daily(parent, climate, 4000 * 365, rng).reshape(-1, 365).max(axis=1) for _ in range(LONG_RUN // 4000)]
    return float(np.quantile(maxima, np.exp(-1 / PERIOD)))


def as_kinds(series: pd.Series) -> dict[str, pd.Series]:
    is_peak = series == series.rolling(7, center=True, min_periods=1).max()
    return {
        "series": series,
        "maxima": series.groupby(series.index.year).max(),
        "events": series[is_peak].nlargest(3 * YEARS).sort_index(),
    }


def one(name: str, climate: str, samples: int, seed: list[int]) -> list[dict[str, Any]]:
    warnings.simplefilter("ignore", wtc.DataWarning)
    rng, rows = np.random.default_rng(seed), []
    truth = true_level(PARENTS[name], climate, rng)
    for sample in range(samples):
        series = pd.Series(daily(PARENTS[name], climate, len(DAYS), rng), DAYS)
        for kind, record in as_kinds(series).items():
            fit = wtc.fit(record, kind=kind)
            level = fit.return_level(PERIOD)
            row = {"climate": climate, "parent": name, "kind": kind, "covered": level.low <= truth <= level.high}
            row |= {"width": (level.high - level.low) / truth, "trend": any("yearly maxima" in w for w in fit.warnings)}
            if sample < 10:
                shifted = wtc.fit(record + DATUM, kind=kind).return_level(PERIOD)
                moves = np.subtract(
                    [shifted.low, shifted.estimate, shifted.high], [level.low, level.estimate, level.high]
                )
                row["datum"] = np.abs(moves - DATUM).max() / (level.high - level.low)
            rows.append(row)
    return rows


def least_coverage(climate: str, parent: str, kind: str) -> float:
    if kind == "events" and CLIMATES[climate][0] > 0.9:
        return LEAST_FOR_DEPENDENT_PEAKS
    return LEAST_FOR_OTHER_TAILS if parent in UNDATED else LEAST_COVERAGE


def undated(name: str, samples: int, seed: int) -> pd.Series:
    """For each size n: how often the interval of `isf` covers the level that one value in 10 n exceeds."""
    warnings.simplefilter("ignore", wtc.DataWarning)
    shares = {}
    for n in (500, 2000):
        truth = UNDATED[name].inverse_hazard(np.log(10 * n))
        levels = [wtc.fit(x).isf(1 / (10 * n)) for x in UNDATED[name].sample((samples, n), seed)]
        shares[n] = np.mean([level.low <= truth <= level.high for level in levels])
    return pd.Series(shares, name=name)


def with_clusters(correlation: float, samples: int, seed: int) -> pd.Series:
    """How often the interval of `isf` covers a far level and a near one, without a rate and with that of days."""
    warnings.simplefilter("ignore", wtc.DataWarning)
    rng, periods, rows = np.random.default_rng(seed), {"far": 20_000, "near": 20}, []
    for _ in range(samples):
        values, row = rarities(correlation, 2000, rng), {}
        for scale, fit in (("no rate", wtc.fit(values)), ("days", wtc.fit(values, rate=365.25))):
            for name, period in periods.items():
                level = fit.isf(1 / period)
                row[f"{name}, {scale}"] = level.low <= np.log(period) <= level.high
        rows.append(row)
    return pd.DataFrame(rows).mean().rename(correlation)


def main(samples: int = 200, seed: int = 31415) -> bool:
    cases = [(name, climate) for climate in CLIMATES for name in PARENTS]
    parts = joblib.Parallel(-1)(joblib.delayed(one)(*case, samples, [seed, i]) for i, case in enumerate(cases))
    table = pd.DataFrame([row for part in parts for row in part])
    summary = table.groupby(["climate", "parent", "kind"], sort=False).agg({"covered": "mean", "width": "median"})
    print(summary.unstack(sort=False).round(2).to_string())
    print(f"\nA datum of {DATUM} moves a level or an end by at most {table['datum'].max():.0e} of the interval.")
    print("\nShare of the series warned of a trend:")
    print(table[table["kind"] == "series"].groupby("climate", sort=False)["trend"].mean().round(3).to_string())
    missed = [case for case, share in summary["covered"].items() if share < least_coverage(*case)]

    tasks = (joblib.delayed(with_clusters)(correlation, 5 * samples, seed) for correlation in LEAST_WITH_CLUSTERS)
    clustered = pd.DataFrame(joblib.Parallel(-1)(tasks)).rename_axis("correlation")
    print(f"\nCoverage of levels for single values:\n{clustered.round(3).to_string()}")
    missed += [case for case, share in clustered["far, no rate"].items() if share < LEAST_WITH_CLUSTERS[case]]

    others = pd.DataFrame(joblib.Parallel(-1)(joblib.delayed(undated)(name, 2 * samples, seed) for name in UNDATED))
    print(f"\nCoverage of a far level of undated values, by their number:\n{others.round(3).to_string()}")
    missed += [case for case, share in others.min(axis=1).items() if share < LEAST_FOR_OTHER_TAILS]
    print(*(f"MISSED: {case}" for case in missed), sep="\n")
    return not missed


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
