"""How often the interval and the noise band of `estimate` hold theta: the table in docs/estimators.md."""

import sys
import warnings
from functools import partial
from typing import Any

import numpy as np

import wtclib as wtc

N, REPLICATIONS, SEED = 1000, 500, 27
LEVELS = [30, 200, 500]
STEP = 0.05  # of the rounding; each model has the scale 1
LEAST_COVERAGE = 0.88
ESTIMATORS = [
    wtc.PowerMean(1),
    wtc.PowerMean(3.5),
    wtc.MeanOfOrder(-2, "GG"),
    wtc.rivals.Zipf(),
    wtc.rivals.Diebolt(),
    wtc.rivals.DeValkCai(),
]
COLUMNS = {"Interval": ("theta", False), "Interval, rounded values": ("theta", True), "Noise band": ("noise", False)}


def at_levels(estimator: Any, interval: str, is_rounded: bool, x: np.ndarray) -> wtc.Interval:
    x = (x / STEP).round() * STEP if is_rounded else x
    return estimator.estimate(x[x > 0], LEVELS, interval=interval)


def main() -> None:
    methods = {f"{e} {column}": partial(at_levels, e, *case) for e in ESTIMATORS for column, case in COLUMNS.items()}
    study = wtc.simulate(wtc.league.HELD_OUT, methods, N, REPLICATIONS, rng=SEED, n_jobs=-1)
    rows = study.curves[study.curves["k"].isin(LEVELS)]
    held = rows["coverage"].fillna(0) * (1 - rows["n_undefined"] / REPLICATIONS)  # no estimate counts as a miss
    coverage = held.groupby([rows["estimator"], rows["k"]]).mean()

    print(f"| Estimator | {' | '.join(COLUMNS)} |\n{'|---' * (len(COLUMNS) + 1)}|")
    for estimator in ESTIMATORS:
        cells = [", ".join(f"{share:.0%}" for share in coverage[f"{estimator} {column}"]) for column in COLUMNS]
        print(f"| `{estimator}` | {' | '.join(cells)} |")
    if (least := coverage.filter(like="Interval").min()) < LEAST_COVERAGE:
        sys.exit(f"An interval holds theta in only {least:.1%} of the samples.")


if __name__ == "__main__":
    warnings.simplefilter("ignore", wtc.UndefinedEstimateWarning)
    main()
