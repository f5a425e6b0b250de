"""`fit`: from a record and the user's choices to an estimate."""

from __future__ import annotations

import warnings
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..._base.errors import DataWarning
from ..._base.names import label
from ..._base.validate import Seed, one_of, real
from ..._public import public_in
from ...estimators import AnyEstimator
from ..notes import OfMinima, Severity, gravest_first
from ..records.from_memory import as_record
from ..records.record import Record
from . import findings
from .choosing import Choice
from .questions import settled
from .result import Fit
from .sample import prepare
from .scales import TAILS, Scale
from .tail_check import check_top
from .two_models import ModelPair
from .value_model import ValueModel


@public_in("wtclib")
def fit(
    x: ArrayLike | Record,
    *,
    censored: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    missing: ArrayLike | None = None,
    kind: str | None = None,
    tail: str | None = None,
    trend: bool = False,
    estimator: AnyEstimator | None = None,
    p: float | str | None = None,
    k: int | None = None,
    rule: str = "auto",
    rate: float | None = None,
    start: int | None = None,
    decluster: int | None = None,
    threshold: float | None = None,
    rng: Seed = 0,
) -> Fit:
    """Fit a Weibull-type tail. With no options, everything is chosen from the data.

    Parameters
    ----------
    x
        One sample. NaN counts as missing. Zeros and negatives do not enter theta, but count in probabilities.
        A Series or DataArray with dates, or a `Record`, also gives the yearly rate. Ties are spread over
        their rounding interval. docs/inputs.md lists the types, such as durations and SciPy's CensoredData.
    censored
        For each value, True if the true value is larger than the one given, as for a unit that is still running.
    counts
        For each value, how often it occurs. The result is that of the sample written out in full.
    missing
        Numbers that stand for a missing value, such as 999.9. One that looks like such a code stops the fit until it
        is named here, or until "none" says that every value is real.
    kind
        "series" (a value at every step), "maxima" (the largest of each year or month) or "events" (only the
        values above a threshold). By default it is inferred from the dates; where they leave a doubt that
        matters, a `ValueError` asks.
    tail
        "upper", or "lower" for droughts, cold and strength. It is the upper one by default, but must be given if the
        name of the values says that they are minima. Positive values have their lower tail fitted by their logarithms,
        so that the levels stay positive; for a temperature, first subtract a constant that makes some negative.
    trend
        Whether the return levels move linearly with time. The low levels of a quantity that is never negative move
        in proportion instead, and stay positive. A trend does harm where a record has a change of instrument.
    estimator
        One of the paper's, a rival, or your own. The default is the slope average of docs/fitting.md. This, `p`,
        `k` and `rule` choose how theta is estimated, and with any of them `isf` and `sf` extend the Weibull plot.
        Return levels do not depend on them. An estimator's interval, and by default its k, come from the slope
        average. So a fit is no test of an estimator: for that, see `wtclib.rules`.
    p
        The p of `estimator`; on its own, it selects ``PowerMean(p, "G")``. "auto" chooses that p from the data.
    k
        The number of top values to use.
    rule
        How to choose k. "auto": by the default's weights or, for another estimator, by its least estimated
        error. "window": the median of the path where it is steadiest, by default for the classic G estimator.
        "stability": the longest flat run of the rounded path, which also chooses p if there is no estimator.
        "diebolt": Diebolt's rule, by default with its own estimator. The last two were not checked against their
        articles.
    rate
        Values per year, not counting missing ones: 365.25 for daily data, 1 for annual maxima. Undated values
        must be in order of time, unless they are maxima or events.
    start
        The first year to use. Earlier values, such as historic floods, are left out.
    decluster
        Runs declustering: fit only the peak of each cluster of values above `threshold`, a cluster ending
        after this many steps of time below it. Probabilities then refer to cluster peaks. Return levels
        count events without this option too.
    threshold
        For `decluster`. The default is exceeded by a tenth of the positive values.
    rng
        Seed of the simulations that calibrate the checks of the tail and of a trend. No estimate depends on it.

    Returns
    -------
    Fit
        `Report` puts it into words.

    Raises
    ------
    ValueError
        If the data leave a doubt on which the answer depends. The message names the options that settle it, and
        docs/your-data.md lists these questions.

    Warns
    -----
    DataWarning
        Of each reason for caution. `Fit.warnings` keeps them.

    Notes
    -----
    Both methods are ours. The default theta is an average over shapes of the second-order function B, each fitted to
    the local slopes of the Weibull plot; docs/fitting.md has it, with its accuracy. Return levels come from a
    Bayesian fit to the largest events; docs/levels.md has that, with its scores on real records.

    Examples
    --------
    >>> import math
    >>> import wtclib as wtc
    >>> result = wtc.fit(wtc.models.Exponential().sample(3650, rng=1), rate=365)
    >>> level = result.return_level(100)
    >>> bool(level.low < math.log(100 * 365) < level.high)
    True
    """
    choice = Choice.checked(estimator, p, k, rule)
    record = as_record(x, censored=censored, counts=counts, missing=missing, kind=kind, rate=rate, start=start)
    if tail is not None:
        one_of("tail", tail, TAILS)
        record = replace(record, notes=tuple(note for note in record.notes if not isinstance(note, OfMinima)))
    fit_of = partial(
        _fit, choice=choice, tail=tail or "upper", trend=bool(trend), decluster=decluster, threshold=threshold, rng=rng
    )
    result = fit_of(settled(record, tail, fit_of))
    for note in result.notes:
        if note.severity < Severity.REMARK:
            warnings.warn(note.text, DataWarning, stacklevel=2)
    return result


def _fit(
    record: Record, *, choice: Choice, tail: str, trend: bool, decluster: int | None, threshold: float | None, rng: Seed
) -> Fit:
    scale = Scale.of(record, tail)
    fitted = scale.record(record)
    sample = prepare(fitted, decluster, None if threshold is None else scale.fitted(real("threshold", threshold)))
    values = ValueModel.of(sample, choice)
    check = check_top(sample.top, sample.own_ranks, rng)
    models = ModelPair.of(scale, fitted, values, trend, check.flagged)

    notes = [
        *(note for note in record.notes if note.severity == Severity.GRAVE),  # they may be the cause of the others
        *findings.on_few_events(record, models),
        *findings.on_tail(check, models),
        *findings.on_change(models, rng),
        *(note for note in record.notes if note.severity != Severity.GRAVE),
        *(sample.notes if scale == Scale() else []),  # which quote values as they are fitted
        *findings.on_trend(models),
        *findings.on_band(models),
        *findings.on_size(len(sample.top), values.k),
        *findings.on_unused(record),
        *findings.on_negative_values(scale),
    ]
    rule = choice.rule if choice.k is None else "given"
    if values.estimator is not None:
        notes.append(findings.on_estimator(label(values.estimator), has_pilots_k=rule == "auto"))
    return Fit(
        theta=values.theta,
        k=values.k,
        n=sample.n,
        estimator=values.estimator,
        rule=rule,
        max=float(np.nanmax(record.values)),
        tail_check=check,
        record=record,
        notes=gravest_first(notes),
        _models=models,
    )
