"""The 95% interval for the 100-year level, on 40 simulated years of each kind of record; and the test for a trend.

Usage: python benchmarks/intervals.py [SAMPLES [SEED]]. It takes about six minutes on two cores.
The exit status is 1 if a coverage is below 90%.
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
}
#: The correlation from one day to the next, and the amplitude of the seasons.
CLIMATES = {
    "independent": (0.0, 0.0),
    "seasonal, correlation 0.7": (0.7, 0.3),
    "seasonal, correlation 0.95": (0.95, 0.3),
}
_T = np.geomspace(1e-9, 40, 3000)


def daily(parent: models.Model, climate: str, count: int, rng: np.random.Generator) -> Any:
    correlation, amplitude = CLIMATES[climate]
    noise = rng.standard_normal(count + 200) * np.sqrt(1 - correlation**2)
    normal = signal.lfilter([1], [1, -correlation], noise)[200:]
    values = np.interp(-special.log_ndtr(-normal), _T, parent.inverse_hazard(_T))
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


def main(samples: int = 200, seed: int = 31415) -> bool:
    cases = [(name, climate) for climate in CLIMATES for name in PARENTS]
    parts = joblib.Parallel(-1)(joblib.delayed(one)(*case, samples, [seed, i]) for i, case in enumerate(cases))
    table = pd.DataFrame([row for part in parts for row in part])
    summary = table.groupby(["climate", "parent", "kind"], sort=False).agg({"covered": "mean", "width": "median"})
    print(summary.unstack(sort=False).round(2).to_string())
    print(f"\nA datum of {DATUM} moves a level or an end by at most {table['datum'].max():.0e} of the interval.")
    print("\nShare of the series warned of a trend:")
    print(table[table["kind"] == "series"].groupby("climate", sort=False)["trend"].mean().round(3).to_string())
    return bool(summary["covered"].min() >= 0.9)


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
