"""How often the interval of `estimate` holds an estimator's own median, and theta: the table in docs/estimators.md."""

import numpy as np

import wtclib as wtc

MODEL, N, REPLICATIONS, SEED = wtc.models.HalfNormal(), 1000, 2000, 27
LEVELS = [50, 200, 500]
ESTIMATORS = [wtc.PowerMean(1), wtc.PowerMean(3.5), wtc.MeanOfOrder(-2), wtc.rivals.DeValkCai(), wtc.rivals.Diebolt()]


def main() -> None:
    samples = MODEL.sample((REPLICATIONS, N), rng=SEED)
    print("| Its median; θ | " + " | ".join(f"k = {k}" for k in LEVELS) + " |")
    print("|---" * (len(LEVELS) + 1) + "|")
    for estimator in ESTIMATORS:
        intervals = [estimator.estimate(x, LEVELS) for x in samples]
        estimates, lows, highs = np.array([[one.estimate, one.low, one.high] for one in intervals]).transpose(1, 0, 2)
        shares = [np.mean((lows <= held) & (held <= highs), axis=0) for held in (np.median(estimates, 0), MODEL.theta)]
        cells = [f"{of_median:.0%}; {of_theta:.0%}" for of_median, of_theta in zip(*shares, strict=True)]
        print(f"| `{estimator}` | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
