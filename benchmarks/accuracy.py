"""The accuracy of `wtc.fit`, as the tables of docs/fitting.md. It takes about six minutes on two cores.

The seed was not used in tuning. The exit status is 1 if one of the checks at the end fails.
"""

import sys
import warnings
from typing import Any

import pandas as pd
from scipy import stats

import wtclib as wtc
from wtclib import league
from wtclib.models import Contaminated, Exponential, FromScipy, Normal, Shifted, Weibull

SAMPLES = 1000
OPTIONS: dict[str, Any] = {"rng": 31415, "n_jobs": -1}
SIZES = (200, 1000, 5000)
METHODS = ["default", "classic", "refined", "de Valk-Cai", "Pareto"]
AUTO = "p and k from the data"
#: Guards against a loss of accuracy. Each is about 6% above the score in docs/fitting.md, whose own error is 2%.
WORST_AUTO_SCORES = {"the six": 1.08, "held out": 1.27}


def show(title: str, table: pd.DataFrame, digits: int = 2) -> None:
    print(f"\n{title}\n\n| | {' | '.join(map(str, table.columns))} |\n|{'---|' * (table.shape[1] + 1)}")
    for name, row in table.iterrows():
        print(f"| {name} | {' | '.join(f'{value:.{digits}f}' for value in row)} |", flush=True)


def quiet_fit(x: Any, **options: Any) -> wtc.Fit:
    """Its checks are bound to warn of some of many samples."""
    with warnings.catch_warnings(action="ignore", category=wtc.DataWarning):
        return wtc.fit(x, **options)


def automatic_p() -> dict[str, bool]:
    sets = {"the six": league.MODELS[:6], "held out": league.HELD_OUT}
    scores = pd.DataFrame()
    for name, models in sets.items():
        rules = ["default", AUTO, "steadiest window", "path stability"]
        scores[name] = league.scores(league.theta_errors(1000, SAMPLES // 4, models=models, rules=rules, **OPTIONS))
        intervals = league.levels_and_intervals(1000, SAMPLES // 4, models=models, p="auto", **OPTIONS)
        show(f"95% intervals with p = auto, {name}", intervals.filter(regex="coverage|width"), 3)
    show("Score for theta at n = 1000", scores)
    return {
        f"p = auto scores at most {worst}, {name}": scores.loc[AUTO, name] <= worst
        for name, worst in WORST_AUTO_SCORES.items()
    }


def far_normals() -> dict[str, bool]:
    normals = [Normal(2.5), Normal(3)]
    table = league.levels_and_intervals(1000, SAMPLES // 2, models=normals, **OPTIONS)
    show("95% intervals for normals far from zero", table.filter(regex="coverage|width"), 3)
    return {"theta coverage at least 85% for those normals": table["theta coverage"].min() >= 0.85}


def hard_cases_of_the_tail_check() -> pd.DataFrame:
    """The share flagged: of four tails of Weibull type, and of two that are not."""
    tails: dict[str, Any] = {f"1 + Weibull({shape})": Shifted(Weibull(shape), 1) for shape in (0.8, 0.7, 0.5)}
    tails["Exponential, a tenth of it tripled"] = Contaminated(Exponential(), 0.1, 3)
    tails |= {f"lognormal, sigma = {sigma}": FromScipy(stats.lognorm(sigma), 1) for sigma in (0.5, 0.25)}
    return league.flag_rates(1000, SAMPLES, models=tails, **OPTIONS)


def effect_of_rounding() -> float:
    """On the mean estimate, as a share of it."""
    fits = {"exact": lambda x: quiet_fit(x).theta, "rounded": lambda x: quiet_fit(x.round(1)).theta}
    exact, rounded = wtc.simulate(Weibull(2), fits, 5000, SAMPLES // 2, **OPTIONS).optimal["mean"]
    return rounded / exact - 1


def main() -> bool:
    quick = [rule for rule in league.RULES if rule != AUTO]
    errors = {f"n = {n}": league.theta_errors(n, SAMPLES, rules=quick, **OPTIONS) for n in SIZES}
    scores = pd.DataFrame({name: league.scores(table) for name, table in errors.items()})
    show("Score for theta", scores)
    harder: dict[str, Any] = {"held out": {"models": league.HELD_OUT}, "uniform body": {"body": 0.7}}
    for name, change in harder.items():
        rules = ["default", "shrunk regression", "Diebolt's rule", "steadiest window", "classic G, n/10"]
        rules.append("de Valk-Cai, n/2")
        tables = {f"n = {n}": league.theta_errors(n, SAMPLES // 2, rules=rules, **change, **OPTIONS) for n in SIZES}
        show(f"Score for theta, {name}", pd.DataFrame({n: league.scores(table) for n, table in tables.items()}))
        show(f"RMSE/theta at n = 1000, {name}", tables["n = 1000"], 3)

    tables = {
        "benchmark": league.levels_and_intervals(1000, SAMPLES, **OPTIONS),
        "held out": league.levels_and_intervals(1000, SAMPLES // 2, models=league.HELD_OUT, **OPTIONS),
    }
    levels = pd.DataFrame({name: league.scores(table[METHODS], "Pareto") for name, table in tables.items()})
    show("Score for levels, n = 1000", levels)
    show("RMSE/theta at n = 1000", errors["n = 1000"], 3)
    for name, table in tables.items():
        show(f"RMSE of ln(level) at n = 1000, {name}", table[METHODS], 3)
        show(f"95% intervals at n = 1000, {name}", table.filter(regex="coverage|width"), 3)
    flags = league.flag_rates(1000, SAMPLES, **OPTIONS)
    show("Share flagged at n = 1000", pd.concat([flags, hard_cases_of_the_tail_check()]), 3)

    rounding = effect_of_rounding()
    print(f"\nRounding Weibull(2) samples of 5,000 to 0.1 moves the mean estimate by {rounding:+.2%}.")

    intervals, ours = tables["benchmark"], flags["check_tail"]
    targets = {
        "theta scores at most 1.05": scores.loc["default"].max() <= 1.05,
        "levels score at most 0.55": levels.loc["default", "benchmark"] <= 0.55,
        "level coverage at least 88%": intervals["level coverage"].min() >= 0.88,
        "theta coverage at least 93% for Weibulls": intervals["theta coverage"].iloc[[0, 1, 10]].min() >= 0.93,
        "theta coverage at least 88% for the six": intervals["theta coverage"][:6].min() >= 0.88,
        "theta width under 1 for the six": intervals["theta width"][:6].max() < 1,
        "at least 90% of Pareto(2) flagged": ours["Pareto(2)"] >= 0.9,
        "at most 10% of the six flagged": ours[:6].max() <= 0.1,
        "rounding moves theta by under 3%": abs(rounding) < 0.03,
    }
    targets |= far_normals() | automatic_p()
    print(*(f"{'met' if met else 'MISSED'}: {name}" for name, met in targets.items()), sep="\n")
    return all(targets.values())


if __name__ == "__main__":
    sys.exit(not main())
