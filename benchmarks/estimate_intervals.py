"""How often the interval and the noise band of `estimate` hold theta: the table in docs/estimators.md."""

import sys
import warnings

import joblib
import numpy as np

import wtclib as wtc

N, REPLICATIONS, SEED = 1000, 100, 27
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


def coverage(estimator: wtc.estimators.SpacingEstimator, interval: str, is_rounded: bool) -> np.ndarray:
    """At each of `LEVELS`, on average over the held-out models."""
    holds = []
    for number, model in enumerate(wtc.league.HELD_OUT):
        samples = model.sample((REPLICATIONS, N), rng=np.random.default_rng([SEED, number]))
        for x in (samples / STEP).round() * STEP if is_rounded else samples:
            with warnings.catch_warnings(action="ignore", category=wtc.UndefinedEstimateWarning):
                found = estimator.estimate(x[x > 0], LEVELS, interval=interval)
            holds.append((found.low <= model.theta) & (model.theta <= found.high))
    return np.mean(holds, axis=0)


def main() -> None:
    columns = {
        "Interval": ("theta", False),
        "Interval, rounded values": ("theta", True),
        "Noise band": ("noise", False),
    }
    print(f"| Estimator | {' | '.join(columns)} |\n{'|---' * (len(columns) + 1)}|")
    least = 1.0
    for estimator in ESTIMATORS:
        row = joblib.Parallel(-1)(joblib.delayed(coverage)(estimator, *case) for case in columns.values())
        cells = [", ".join(f"{share:.0%}" for share in shares) for shares in row]
        print(f"| `{estimator}` | {' | '.join(cells)} |")
        least = min(least, np.min(row[:2]))
    if least < LEAST_COVERAGE:
        sys.exit(f"An interval holds theta in only {least:.1%} of the samples.")


if __name__ == "__main__":
    main()
