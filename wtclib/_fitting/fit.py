"""`fit`: prepare the values, choose the estimate, and collect what the user should be told."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._errors import DataWarning, UndefinedEstimateWarning
from .._estimators import AnyEstimator, GeneralisedMean, PowerMean, call_path, label
from .._kernels.means import log_spacings
from .._missing_codes import suspects
from .._validate import Floats, Seed, floats, one_of, real, whole
from ..rivals import Diebolt
from . import record, rules
from .levels import default_levels, power_levels
from .result import Fit
from .rounding import spread_ties
from .slope_average import SlopeAverage, slope_average
from .tail_check import check_top

_FEWEST, _FEW = 10, 200
_ORIGIN = (
    "A shift of origin (Celsius or Kelvin, a gauge datum) changes the estimate, though a change of unit does not. "
    "Measure from a natural zero."
)


def fit(
    x: ArrayLike,
    *,
    estimator: AnyEstimator | None = None,
    p: float | None = None,
    k: int | None = None,
    rule: str = "auto",
    rate: float | None = None,
    decluster: int | None = None,
    threshold: float | None = None,
    rng: Seed = 0,
) -> Fit:
    """Fit a Weibull-type tail. With no options, everything is chosen from the data.

    Parameters
    ----------
    x
        One sample. NaN counts as missing. Zeros and negatives are not fitted, but count in probabilities.
        A Series indexed by dates also gives the yearly rate. Ties are spread over their rounding interval.
    estimator
        One of the paper's, a rival, or your own. The default is the slope average of docs/fitting.md.
    p
        The p of `estimator`; on its own, it selects ``PowerMean(p, "G")``.
    k
        The number of top values to use.
    rule
        How to choose k. "auto": by the default's weights or, for another estimator, by its least estimated
        error. "stability": the longest flat run of the path, which also chooses p if there is no estimator.
        "diebolt": Diebolt's rule, by default with its own estimator.
    rate
        Values per year, not counting missing ones: 365.25 for daily data, 1 for annual maxima.
    decluster
        Runs declustering: fit only the peak of each cluster of values above `threshold`, a cluster ending
        after this many observations below it. Probabilities and levels then refer to cluster peaks.
    threshold
        For `decluster`. The default is exceeded by a tenth of the positive values.
    rng
        Seed of the simulation that calibrates the tail check. No estimate depends on it.

    Examples
    --------
    >>> import wtclib as wtc
    >>> result = fit(wtc.models.Exponential().sample(3650, rng=1), rate=365)
    >>> level = result.return_level(100)
    >>> bool(level.low < np.log(100 * 365) < level.high)
    True
    """
    one_of("rule", rule, ("auto", "stability", "diebolt"))
    if k is not None and rule != "auto":
        raise ValueError(f"Give k or rule={rule!r}, not both: the rule chooses k.")
    if p is not None and not isinstance(estimator, GeneralisedMean | None):
        raise ValueError(f"p belongs to PowerMean and MeanOfOrder, not to {label(estimator)}. Leave it out.")
    if p is not None:
        estimator = replace(estimator if isinstance(estimator, GeneralisedMean) else PowerMean(), p=p)

    notes, alarms = list(x.attrs.get("notes", [])) if isinstance(x, pd.Series) else [], []
    values, index = _in_time_order(x)
    present = ~np.isnan(values)
    readings = np.sort(values[values > 0])
    n = len(readings)
    _require_enough(readings, "positive values")
    if not isinstance(x, pd.Series) or "n_read" not in x.attrs:  # `read_series` has settled this already
        alarms += [f"{suspect} It was used as a real value; if it is none, make it NaN." for suspect in suspects(values)]
    if rate is not None:
        rate = real("rate", rate, above=0)
    elif index is not None:
        rate, note = record.yearly_rate(index, present)
        alarms += [note] if note else []

    if decluster is not None:
        run, clock = whole("decluster", decluster), None if index is None else record.seconds(index)
        threshold = float(np.quantile(readings, 0.9)) if threshold is None else real("threshold", threshold, above=0)
        exceedances = int((readings > threshold).sum())
        readings = np.sort(values[record.cluster_peaks(values, threshold, run, clock, rate)])
        _require_enough(readings, f"cluster peaks above {threshold:g} (a lower threshold or a shorter run gives more)")
        notes.append(
            f"Declustering kept the {len(readings):,} cluster peaks among {exceedances:,} values above {threshold:.6g}. "
            "Levels and probabilities refer to those peaks."
        )
    elif threshold is not None:
        raise ValueError("threshold applies only to declustering. Give decluster too, or set k.")
    elif size := record.mean_cluster_size(values[present]):
        alarms.append(
            f"High values come in clusters, {size:.1f} in a row on average, so the intervals are too narrow and one "
            "event counts several times. Decluster them: decluster=2 (--decluster 2) ends a cluster after 2 lower values."
        )

    spread, step = spread_ties(readings)
    top = spread[::-1]
    k = None if k is None else whole("k", k, most=len(top) - 1)
    # Near the threshold, clusters merge and their peaks thin out, which steepens the slope there.
    depth = k or (min(len(top) - 1, max(50, len(top) // 3)) if decluster else None)
    average = slope_average(log_spacings(top), n, depth)
    levels = default_levels(top, n, average)
    if estimator is None and rule == "auto":
        theta, chosen = average.theta, k or average.k
    else:
        estimator, theta, chosen = _choose(estimator, k, rule, top, n, average)
        levels = power_levels(levels, chosen, theta)

    check = check_top(top, n, rng)
    alarms = [str(check)] * check.flagged + alarms + _cautions(readings, step, chosen)
    for alarm in alarms:
        warnings.warn(alarm, DataWarning, stacklevel=2)
    if step:
        notes.append(
            f"The data are rounded (steps of about {step:.3g}; {len(np.unique(readings[-100:]))} distinct values in the "
            f"top {len(readings[-100:])}). Tied values were spread over their rounding interval."
        )
    return Fit(
        theta=theta,
        k=chosen,
        n=n,
        n_missing=int((~present).sum()),
        n_nonpositive=int(present.sum()) - n,
        estimator=estimator,
        rule=rule if k is None else "given",
        rate=None if rate is None else float(rate),
        max=float(readings[-1]),
        tail_check=check,
        warnings=(*alarms, *notes, _ORIGIN),
        _average=average,
        _levels=levels,
        _readings=readings[::-1],
    )


def _in_time_order(x: Any) -> tuple[Floats, pd.DatetimeIndex | None]:
    values = floats(x)
    if values.ndim != 1:
        raise ValueError(f"x must be one sample, such as one column of a table; got shape {values.shape}.")
    if np.isinf(values).any():
        raise ValueError(f"x has {np.isinf(values).sum()} infinite value(s). Correct them, or make them NaN.")
    index = x.index if isinstance(x, pd.Series) else None
    index = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    if index is not None and index.inferred_type in ("date", "datetime"):
        index = pd.DatetimeIndex(index)
    if not isinstance(index, pd.DatetimeIndex):
        return values, None
    order = np.argsort(record.seconds(index), kind="stable")
    return values[order], index[order]


def _require_enough(readings: Floats, what: str) -> None:
    distinct = 1 + np.count_nonzero(np.diff(readings) > 1e-13 * readings[1:]) if len(readings) else 0
    if len(readings) < _FEWEST or distinct < 5:
        raise ValueError(
            f"Too few {what}: a fit needs at least {_FEWEST}, with 5 different ones, and there are {len(readings)}, "
            f"with {distinct} different. Check the column, or use a longer or finer record."
        )


def _choose(
    estimator: AnyEstimator | None, k: int | None, rule: str, top: Floats, n: int, average: SlopeAverage
) -> tuple[AnyEstimator, float, int]:
    def path_of(one: AnyEstimator) -> Floats:
        with warnings.catch_warnings(action="ignore", category=UndefinedEstimateWarning):
            return call_path(one, top, n)

    if estimator is None and rule == "stability":
        estimator = max(map(PowerMean, rules.STABILITY_POWERS), key=lambda one: rules.stable_level(path_of(one))[1])
    estimator = Diebolt(reduce_bias=False) if estimator is None else estimator
    path = path_of(estimator)
    if not np.isfinite(path).any():
        raise ValueError(f"{label(estimator)} has no finite estimate at any k. Choose another estimator.")
    if rule == "stability":
        k = rules.stable_level(path)[0]
    elif rule == "diebolt":
        k = rules.diebolt_level(top, n)
    elif k is None:
        k = rules.plug_in_level(estimator, path, top, n, average)
    if not 0 < path[k - 1] < np.inf:
        raise ValueError(f"{label(estimator)} gives {path[k - 1]:g} at k = {k}, and theta must be positive. Try another k.")
    return estimator, float(path[k - 1]), k


def _cautions(readings: Floats, step: float, k: int) -> list[str]:
    cautions = []
    if len(readings) < _FEW or k < 20:
        cautions.append(
            f"Small sample: {len(readings)} values, with k = {k}. The method was tested from n = {_FEW} on, and the "
            "tail check has little power here. Rely on the interval, not on the estimate."
        )
    if step and (capped := int((readings == readings[-1]).sum())) >= 5 and capped > (readings == readings[-capped - 1]).sum():
        cautions.append(f"The largest value, {readings[-1]:g}, occurs {capped} times. Is it an instrument's limit or a code?")
    if readings[-1] > 20 * readings[-4]:
        cautions.append(f"The largest value, {readings[-1]:g}, is far above the rest. Check that it is real.")
    if readings[0] > 0.6 * readings[-1]:
        cautions.append(
            "The values are far from zero compared with their spread, so theta reflects the origin more than the tail. "
            "Subtract a natural baseline first."
        )
    return cautions
