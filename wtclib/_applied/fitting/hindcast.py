"""Judging levels by the years that a fit did not see."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._base.validate import Floats, Seed, real, whole
from ..._public import public_in
from ..notes import quietly
from ..records.events import year_numbers, yearly_maxima
from ..records.from_memory import as_record
from ..records.record import Record
from .choosing import Choice
from .fit import fit
from .result import Fit
from .sample import prepare
from .trend import Trend
from .usual_fits import WEIBULL_TYPE, bayesian_gev_level, classical_levels, weibull_type_level
from .value_model import ValueModel
from .year_model import YearModel

FEWEST_UNSEEN = 7


@public_in("wtclib")
def hindcast(
    series: Any,
    years: int = 10,
    *,
    period: float = 100,
    splits: int = 20,
    kind: str | None = None,
    rate: float | None = None,
    rng: Seed = 0,
) -> pd.DataFrame:
    """Fit some years of a long record, and judge each method's level by the maxima of the other years.

    Parameters
    ----------
    series, kind, rate
        As for `fit`; a `Fit` stands for its record alone, not for its estimator. So if a question asks for
        another option of `fit`, pass the fit. Without dates, the values must be in order of time, and need a rate.
    years
        The number of complete years that each method sees. At least seven more are needed to judge it.
    period
        The return period of the level.
    splits
        How many times the years are drawn, at random.
    rng
        The seed of those draws.

    Returns
    -------
    pandas.DataFrame
        A row for each `method` that suits the record: the kit's design_level and return_level; GEV, Gumbel, Pareto and
        SMEV; the Bayesian GEV; and Weibull-type. The Bayesian GEV allows for its own error, and so is the fair rival of
        the design level; the others are best estimates. Weibull-type is the paper's kind of extrapolation. A fit's
        theta describes the values that it extends, and is not the shape behind the first two rows.
        `level` is a method's mean level. `loss` is its mean quantile score, over the record's
        mean yearly maximum; less is better. `exceedances` counts the unseen years above the level, over all
        splits, and `expected` how many there should be. `exceeded` is their ratio. One record holds only a few
        events that rare, however often it is split, so these figures are rough. A method that suits only some
        of the splits has a smaller `expected`, and cannot be compared with the others.

    Examples
    --------
    >>> import wtclib as wtc
    >>> table = wtc.hindcast(wtc.models.Gamma().sample(30 * 365, rng=1), rate=365, splits=2)
    >>> table["method"].tolist()
    ['design_level', 'return_level', 'GEV', 'Gumbel', 'Pareto', 'SMEV', 'Bayesian GEV', 'Weibull-type']
    """
    if isinstance(series, Fit):
        if series.tail != "upper" or series.trend is not None:
            raise ValueError("A hindcast is of the upper tail, with no trend. For that, give it fit.record.")
        record = as_record(series.record, kind=kind, rate=rate)
    else:
        with quietly():
            record = fit(series, kind=kind, rate=rate).record  # which asks any doubt
    generator = np.random.default_rng(rng)
    if not record.rate:
        raise ValueError("A hindcast needs dates or a rate: pass rate=365.25 for daily values, 1 for annual maxima.")
    if record.censored is not None:
        raise ValueError("A hindcast judges by the true yearly maxima, which censored values hide. Use another record.")
    years = whole("years", years, least=10 if record.kind == "maxima" else 5)
    period, splits = real("period", period, above=1), whole("splits", splits)
    complete, maxima = yearly_maxima(record)
    if len(complete) < years + FEWEST_UNSEEN:
        raise ValueError(
            f"A hindcast from {years} years needs {years + FEWEST_UNSEEN} complete years, and this record has "
            f"{len(complete)}. Give fewer years, or a longer record in order of time."
        )
    if record.kind == "events":  # a year with none had nothing above the threshold
        maxima = pd.Series(maxima, complete).reindex(range(complete[0], complete[-1] + 1))
        complete, maxima = maxima.index.to_numpy(), maxima.fillna(np.nanmin(record.values)).to_numpy()

    rows = []
    for _ in range(splits):
        seen = generator.choice(np.unique(complete), years, replace=False)
        part, unseen = in_years_of(record, seen), maxima[~np.isin(complete, seen)]
        model = YearModel.of(part, Trend())
        if model is None:
            raise ValueError(f"Some sets of {years} years have too few different events for a fit. Give more years.")
        levels = {"design_level": model.design_level(1 / period), "return_level": model.level(1 / period, 0.5)}
        levels |= classical_levels(part, period)
        levels["Bayesian GEV"] = bayesian_gev_level(yearly_maxima(part)[1], 1 / period)
        with suppress(ValueError):  # it needs more positive values than the others do
            levels[WEIBULL_TYPE] = weibull_type_level(ValueModel.of(prepare(part), Choice()), part, period)
        loss, above = judge(np.array(list(levels.values())), unseen, period)
        scores = {"level": list(levels.values()), "loss": loss / abs(maxima.mean()), "exceedances": above}
        rows.append(pd.DataFrame({"method": list(levels), **scores, "expected": len(unseen) * yearly_chance(period)}))
    by_method = pd.concat(rows).dropna().groupby("method", sort=False)
    table = by_method.agg({"level": "mean", "loss": "mean", "exceedances": "sum", "expected": "sum"})
    return table.assign(exceeded=table["exceedances"] / table["expected"]).reset_index()


def in_years_of(record: Record, years: Any) -> Record:
    kept = np.isin(year_numbers(record), years)
    part = replace(record, values=record.values[kept], times=None if record.times is None else record.times[kept])
    return replace(part, rate=part.count / len(years)) if record.kind == "events" else part


def yearly_chance(period: float) -> float:
    """That a year has at least one event above the level of this period."""
    return -math.expm1(-1 / period)


def judge(levels: Floats, maxima: Floats, period: float) -> tuple[Floats, Any]:
    """Each level's mean quantile score, which is least for the true level; and the maxima above it."""
    shortfall = maxima - levels[:, None]
    is_above = shortfall > 0
    return np.mean(shortfall * (is_above - yearly_chance(period)), axis=1), is_above.sum(axis=1)
