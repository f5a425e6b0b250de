"""A fitted tail, and the questions that it answers."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri

from ..._base.errors import DataWarning
from ..._base.labels import label
from ..._base.validate import Floats, floats, real
from ...estimators import AnyEstimator, PowerMean
from ..notes import Note
from ..records.from_memory import at_rate
from ..records.record import Record
from .choosing import error_map
from .interval import Interval, interval_of
from .tail_check import TailCheck
from .two_models import Models
from .usual_fits import classical_levels
from .year_model import YearModel

_FAR = 20  # record lengths
_NEEDS_RATE = "Return levels need dates or a rate: pass rate=365.25 for daily values, 1 for annual maxima."


@dataclass(frozen=True, repr=False, eq=False)
class Fit:
    """What `wtclib.fit` returns. `wtclib.Report` puts it into words.

    Attributes
    ----------
    theta
        The estimate of the Weibull tail coefficient.
    k
        The number of top values behind it. The default averages over depths, and reports the median one.
    n
        The count of positive values.
    estimator, rule
        The estimator (None for the default, which has no p), and how k was chosen.
    max
        The largest value.
    tail_check
        The test of the Weibull-tail assumption.
    record
        What the data were taken to be.
    notes
        The reasons for caution and what was done to the data, the gravest first; each has a text and a severity.
    """

    theta: float
    k: int
    n: int
    estimator: AnyEstimator | None
    rule: str
    max: float
    tail_check: TailCheck
    record: Record
    notes: tuple[Note, ...]
    _models: Models

    def __repr__(self) -> str:
        return f"Fit(theta={self.theta:.4g}, k={self.k}, n={self.n}, method={self.method!r}, rule={self.rule!r})"

    @property
    def kind(self) -> str:
        """The record's: "series", "maxima" or "events"."""
        return self.record.kind

    @property
    def rate(self) -> float | None:
        """Values per year, not counting missing ones; None if not known."""
        return self.record.rate

    @property
    def tail(self) -> str:
        """Either "upper" or "lower". For the lower tail, to exceed a level is to fall below it."""
        return "upper" if self._models.scale.sign > 0 else "lower"

    @property
    def trend(self) -> Interval | None:
        """With ``trend=True``, the yearly change of the levels, and its 95% interval. For the lower tail of a
        positive quantity, that is the change of their logarithms."""
        if not self._models.has_trend or self._models.years is None:
            return None
        trend = self._models.years.trend
        slope, reach = self._models.scale.sign * trend.slope, ndtri(0.975) * trend.error
        return Interval(slope, float(slope - reach), float(slope + reach), 0.95)

    @property
    def n_missing(self) -> int:
        return len(self.record.values) - self.record.count

    @property
    def n_nonpositive(self) -> int:
        return int(np.count_nonzero(self.record.values <= 0))

    @property
    def warnings(self) -> tuple[str, ...]:
        """The texts of `notes`."""
        return tuple(note.text for note in self.notes)

    @property
    def p(self) -> float | None:
        return getattr(self.estimator, "p", None)

    @property
    def method(self) -> str:
        return "slope average" if self.estimator is None else label(self.estimator)

    def confidence_interval(self, confidence_level: float = 0.95) -> Interval:
        """An interval for theta that allows for bias, and for the choices made from the data.

        With an estimator it is centred on that estimate, on the logarithmic scale, and is as wide as the
        estimate's own error is judged to be.
        """
        return Interval(self.theta, *self._models.values.theta_interval(_check(confidence_level)), confidence_level)

    def isf(self, probability: ArrayLike, *, confidence_level: float = 0.95) -> Interval:
        """The level that one observation exceeds with this probability. Zeros and negatives count as observations."""
        probability, limit = floats(probability), self._fitted_share
        if not ((probability > 0) & (probability < limit)).all():
            raise ValueError(
                f"probability must be above 0 and below {limit:.4g}, the share of the observations that were "
                f"fitted; got {probability}."
            )
        self._warn_if_far(probability)
        if (model := self._models.for_probabilities) is None:
            levels = self._models.values.level(probability, _check(confidence_level))
        else:
            levels = _for_each(model.level, -np.log1p(-probability) * self._rate(None), confidence_level)
        return interval_of(self._models.scale.interval(levels), confidence_level)

    def sf(self, level: ArrayLike, *, confidence_level: float = 0.95) -> Interval:
        """The probability that one observation exceeds this level: the inverse of `isf`."""
        fitted, sample = self._on_fitted_scale(level), self._models.values.sample
        least = 0 if sample.peaks is None else sample.readings[-1]
        if not (fitted > least).all():
            side, edge = "above" if self.tail == "upper" else "below", self._models.scale.original(least)
            raise ValueError(f"level must be finite and {side} {edge:g}, where the fitted values start.")
        if (model := self._models.for_probabilities) is None:
            probabilities = self._models.values.probability(fitted, _check(confidence_level))
        else:
            probabilities = -np.expm1(-_for_each(model.rate, fitted, confidence_level) / self._rate(None))
        self._warn_if_far(probabilities[0])
        return interval_of(probabilities, confidence_level)

    def return_level(
        self, years: ArrayLike, *, rate: float | None = None, confidence_level: float = 0.95, year: float | None = None
    ) -> Interval:
        """The best estimate of the level that events exceed once in so many years on average.

        A storm or a flood counts once, however long it lasts. `rate`, in values a year, overrides the fit's.
        With a trend, `year` says for when; by default it is the record's last. To build to, use `design_level`.
        """
        periods, model = self._periods(years, rate), self._year_model(rate, year)
        self._warn_if_far(1 / (periods * self._rate(rate)))
        if model is None:  # then each observation counts as an event
            levels = self._models.values.level(1 / (periods * self._rate(rate)), _check(confidence_level))
        else:
            levels = _for_each(model.level, 1 / periods, confidence_level)
        return interval_of(self._models.scale.interval(levels), confidence_level)

    def return_period(
        self, level: ArrayLike, *, rate: float | None = None, confidence_level: float = 0.95, year: float | None = None
    ) -> Interval:
        """The mean number of years between events that exceed this level: the inverse of `return_level`.

        It is infinite for a level that the tail may never reach.
        """
        model = self._year_model(rate, year)
        if model is None:
            chance = self.sf(level, confidence_level=confidence_level)
            rates = np.array([chance.estimate, chance.low, chance.high]) * self._rate(rate)
        else:
            rates = _for_each(model.rate, self._on_fitted_scale(level), confidence_level)
            self._warn_if_far(rates[0] / self._rate(rate))
        with np.errstate(divide="ignore"):
            return interval_of(1 / rates[[0, 2, 1]], confidence_level)

    def design_level(self, years: ArrayLike, *, rate: float | None = None, year: float | None = None) -> Any:
        """The level that is exceeded once in so many years, allowing for the error of the fit.

        It lies beyond `return_level`, since an error downwards adds more exceedances than an equal error upwards
        takes away. It is a float, or an array for several periods.
        """
        periods, model = self._periods(years, rate), self._year_model(rate, year)
        if model is None:
            raise ValueError(
                "This record has too few different events for a design level, or censored values among its ordinary "
                "ones. Use return_level."
            )
        self._warn_if_far(1 / (periods * self._rate(rate)))
        levels = self._models.scale.original(np.vectorize(model.design_level, otypes=[float])(1 / periods))
        return levels if levels.ndim else float(levels)

    def usual_levels(self, years: float) -> dict[str, float]:
        """The same level by the GEV, Gumbel, Pareto and SMEV fits of `hindcast`, where they suit the record.

        They know nothing of a trend, and do not suit censored values.
        """
        periods = self._periods([real("years", years)], None)
        levels = classical_levels(self._models.record, periods) if self.record.censored is None else {}
        original = self._models.scale.original
        return {name: float(original(level[0])) for name, level in levels.items() if math.isfinite(level[0])}

    def _periods(self, years: ArrayLike, rate: float | None) -> Floats:
        periods, shortest = floats(years), 1 / (self._rate(rate) * self._fitted_share)
        if not (np.isfinite(periods) & (periods > shortest)).all():
            raise ValueError(f"years must be above {shortest:.4g}, the mean time between fitted values; got {periods}.")
        return periods

    def _on_fitted_scale(self, level: ArrayLike) -> Floats:
        levels, scale = floats(level), self._models.scale
        if not np.isfinite(levels).all():
            raise ValueError(f"level must be finite; got {levels}.")
        if scale.least == 0 and not scale.is_log:  # every zero counts as reaching the level 0
            levels = np.where(levels == 0, self.record.values[self.record.values > 0].min() / 2, levels)
        return np.where(levels < scale.least, np.inf, scale.fitted(np.maximum(levels, scale.least)))

    def _rate(self, given: float | None) -> float:
        rate = self.rate if given is None else real("rate", given, above=0)
        if rate is None:
            raise ValueError(_NEEDS_RATE)
        return rate

    @property
    def _fitted_share(self) -> float:
        return self._models.values.sample.fitted_share

    def _year_model(self, rate: float | None, year: float | None) -> YearModel | None:
        models = self._models
        if self._rate(rate) != self.rate:
            models = Models.of(models.scale, at_rate(models.record, self._rate(rate)), models.values, models.has_trend)
        if year is not None and not models.has_trend:
            raise ValueError("Without a trend, the levels are the same in every year. Give trend=True (--trend).")
        if year is not None and self.record.times is None:
            raise ValueError("These values have no dates, so a year of the calendar has no meaning. Give them dates.")
        return models.years and models.years.in_year(None if year is None else real("year", year))

    def _warn_if_far(self, probability: ArrayLike) -> None:
        expected = float(np.min(probability, initial=1)) * self.record.count  # such events in the record
        if expected * _FAR < 1 - 1e-9:
            times = f"{1 / expected:,.0f}" if expected > 1e-9 else "over a billion"
            warnings.warn(
                f"Far extrapolation: a record {times} times as long as this one would be needed to see the event "
                "once. The answer rests on the model of the tail, not on the data.",
                DataWarning,
                stacklevel=3,
            )

    def path(self, estimator: AnyEstimator | None = None) -> Floats:
        """An estimator's path on the values as fitted. By default the fit's own estimator, or the classic G."""
        return self._models.values.sample.path(estimator or self.estimator or PowerMean())

    @property
    def points(self) -> pd.DataFrame:
        """The fitted values, largest first, each with its probability and its t = -ln(probability | positive).

        For the lower tail they are distances below the largest value, as docs/levels.md describes.
        """
        return self._models.values.points()

    @property
    def events(self) -> pd.DataFrame | None:
        """The events behind `return_level`, the most extreme first; None where the levels count observations.

        Each has its `value`, its return period in `years` by the record, whether it was `fitted`, and its `time`.
        With a trend, `value` is moved to the record's last year, and `recorded` is what was measured.
        """
        if (model := self._models.years) is None:
            return None
        events, times = model.events, self.record.times
        return pd.DataFrame(
            {
                "value": self._models.scale.original(events.sizes + model.trend.shift()),
                "years": 1 / events.rates(),
                "fitted": np.arange(len(events.sizes)) < model.tail.count,
                "time": pd.NaT if times is None else times[events.rows],
                "recorded": self.record.values[events.rows],
                "censored": events.censored,
            }
        )

    @property
    def pareto_weight(self) -> float | None:
        """The probability that the events' own theta is above 2, where their tail imitates a Pareto one."""
        return self._models.years.pareto_weight if self._models.years else None

    @property
    def error_map(self) -> pd.DataFrame:
        """The estimated RMSE of the G power mean, over theta, for each k (rows) and p (columns)."""
        values = self._models.values
        return error_map(values.sample, values.average) if values.errors is None else values.errors

    @property
    def slopes(self) -> pd.DataFrame:
        """The evidence of the default method: each bin's last rank k, t, slope, its log error, and the fitted slope."""
        average = self._models.values.average
        bins = average.slopes
        return pd.DataFrame(
            {
                "k": bins.edges[1:],
                "t": bins.t,
                "slope": np.exp(bins.y),
                "log_error": np.diag(bins.covariance) ** 0.5,
                "fitted": np.exp(np.interp(np.log(bins.t), np.log(average.t), average.curve)),
            }
        )

    @property
    def weights(self) -> dict[str, dict[Any, float]]:
        """The weights of each kind of "shape" and each "depth" in the default estimate of theta."""
        average = self._models.values.average
        return {"shape": dict(average.shape_weights), "depth": dict(average.depth_weights)}


def _for_each(quantile: Callable[[float, float], float], questions: Floats, confidence_level: float) -> Floats:
    """The median of each answer and the ends of its interval, each in the shape of `questions`."""
    shares = (0.5, (1 - _check(confidence_level)) / 2, (1 + confidence_level) / 2)
    return np.array([np.vectorize(quantile, otypes=[float])(questions, share) for share in shares])


def _check(confidence_level: float) -> float:
    return real("confidence_level", confidence_level, above=0, below=1)
