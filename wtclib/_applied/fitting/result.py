"""A fitted tail, and the questions that it answers."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri

from ..._base.conversion import floats
from ..._base.errors import DataWarning
from ..._base.interval import Interval, interval_of, mean_wait
from ..._base.names import label
from ..._base.validate import Floats, confidence, real
from ..._output import html_tables
from ..._public import public_in
from ...estimators import AnyEstimator, PowerMean
from ...rules import error_map, path_on
from ..notes import Note
from ..records.from_memory import at_rate
from ..records.record import Record
from .tail_check import TailCheck
from .two_models import ModelPair
from .usual_fits import WEIBULL_TYPE, classical_levels, weibull_type_level
from .year_model import YearModel

USUAL_PERIOD, USUAL_LENGTHS = 100, 10  # of the level that is quoted: in years, or with no rate in record lengths
_FAR = 20  # record lengths
_NEEDS_RATE = "Return levels need dates or a rate: pass rate=365.25 for daily values, 1 for annual maxima."


@public_in("wtclib")
@dataclass(frozen=True, repr=False, eq=False)
class Fit:
    """What `wtclib.fit` returns. In a notebook it displays as a table, and `wtclib.Report` puts it into words.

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
    _models: ModelPair

    def __repr__(self) -> str:
        text = f"Fit(theta={self.theta:.4g}, k={self.k}, n={self.n}, method={self.method!r}, rule={self.rule!r}"
        if self.estimator is not None:
            text += f"; {'k and interval' if self.rule == 'auto' else 'interval'} from the slope average"
        return f"{text})"

    def _repr_html_(self) -> str:
        facts = [
            ("Data", self.record._in_words(self.tail)),
            ("θ", str(self.confidence_interval())),
            ("Method", f"{self.method} of the {self.tail} tail, with k = {self.k:,} of n = {self.n:,}"),
            *(("Note", text) for text in self.warnings),
        ]
        return html_tables.facts(facts, "A fitted tail. wtc.Report(fit) gives its levels.")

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
        positive quantity, that is the change of their logarithms. For its upper tail, levels below the mean yearly
        maximum change by less, in proportion to their size."""
        if not self._models.has_trend or self._models.years is None:
            return None
        trend = self._models.years.trend
        slope, reach = self._models.scale.sign * trend.slope, ndtri(0.975) * trend.error
        return Interval(slope, float(slope - reach), float(slope + reach), 0.95)

    @property
    def n_missing(self) -> int:
        """The count of missing values."""
        return len(self.record.values) - self.record.count

    @property
    def n_nonpositive(self) -> int:
        """The count of zeros and negative values. They do not enter theta, but count in probabilities."""
        return int(np.count_nonzero(self.record.values <= 0))

    @property
    def warnings(self) -> tuple[str, ...]:
        """The texts of `notes`."""
        return tuple(note.text for note in self.notes)

    @property
    def p(self) -> float | None:
        """The estimator's p; None for the default, and for any other that has none."""
        return getattr(self.estimator, "p", None)

    @property
    def method(self) -> str:
        """The name of the estimator, or "slope average" for the default."""
        return "slope average" if self.estimator is None else label(self.estimator)

    def confidence_interval(self, confidence_level: float = 0.95) -> Interval:
        """An interval for theta that allows for bias, and for the choices made from the data.

        With an estimator it is centred on that estimate, on the logarithmic scale, and is as wide as the
        estimate's own error is judged to be.

        Parameters
        ----------
        confidence_level
            Of the interval.

        Returns
        -------
        Interval

        Examples
        --------
        >>> import wtclib as wtc
        >>> print(wtc.fit(wtc.models.Weibull(2).sample(1000, rng=1)).confidence_interval(0.9))
        0.507 (90% interval 0.431 to 0.679)
        """
        return Interval(self.theta, *self._models.values.theta_interval(confidence(confidence_level)), confidence_level)

    def isf(self, probability: ArrayLike, *, confidence_level: float = 0.95) -> Interval:
        """The level that one observation exceeds with this probability. Zeros and negatives count as observations.

        Where there is a `design_level`, this comes from the same model, and with a trend it is for the last year.
        Otherwise it extends the Weibull plot. It does so too if the fit was given `estimator`, `p`, `k` or `rule`, and
        then a `DataWarning` says when either model's estimate lies outside the other's interval.

        Parameters
        ----------
        probability
            One, or an array of them.
        confidence_level
            Of the interval.

        Returns
        -------
        Interval

        Examples
        --------
        >>> import wtclib as wtc
        >>> print(wtc.fit(wtc.models.Exponential().sample(1000, rng=1)).isf(1e-4))  # the truth is 9.21
        9.38 (95% interval 7.37 to 11.9)
        """
        probability, limit = floats(probability, "probability"), self._fitted_share
        if not ((probability > 0) & (probability < limit)).all():
            raise ValueError(
                f"probability must be above 0 and below {limit:.4g}, the share of the observations that were "
                f"fitted; got {probability}."
            )
        self._warn_if_far(probability)
        scale, share = self._models.scale, confidence(confidence_level)
        return self._answer(lambda model: scale.interval(model.level(probability, share)), probability, share)

    def sf(self, level: ArrayLike, *, confidence_level: float = 0.95) -> Interval:
        """The probability that one observation exceeds this level: the inverse of `isf`, from the same model.

        Parameters
        ----------
        level
            One, or an array of them.
        confidence_level
            Of the interval.

        Returns
        -------
        Interval

        Examples
        --------
        >>> import wtclib as wtc
        >>> print(wtc.fit(wtc.models.Exponential().sample(1000, rng=1)).sf(5))  # the truth is 0.0067
        0.00661 (95% interval 0.00314 to 0.0110)
        """
        fitted, sample = self._on_fitted_scale(level), self._models.values.sample
        least = 0 if sample.peaks is None else sample.readings[-1]
        if not (fitted > least).all():
            side, edge = "above" if self.tail == "upper" else "below", self._models.scale.original(least)
            raise ValueError(f"level must be finite and {side} {edge:g}, where the fitted values start.")
        chance = self._answer(
            lambda model: model.probability(fitted, confidence(confidence_level)), level, confidence_level
        )
        self._warn_if_far(chance.estimate)
        return chance

    def _answer(self, ask: Callable[[Any], Any], questions: ArrayLike, confidence_level: float) -> Interval:
        """To a question on single values. The user's own choice is checked against the model for years."""
        answer = ask(self._models.for_values)
        if self._models.by_events and not self._models.values.is_default:
            _warn_if_apart(questions, answer, ask(self._models.by_events), confidence_level)
        return interval_of(answer, confidence_level)

    def return_level(
        self, years: ArrayLike, *, rate: float | None = None, confidence_level: float = 0.95, year: float | None = None
    ) -> Interval:
        """The best estimate of the level that events exceed once in so many years on average.

        A storm or a flood counts once, however long it lasts. To build to, use `design_level`.

        Parameters
        ----------
        years
            The return period, or an array of them.
        rate
            Values a year, in place of the fit's own rate.
        confidence_level
            Of the interval.
        year
            With a trend, the year that the level is for. By default the record's last.

        Returns
        -------
        Interval

        Examples
        --------
        >>> import wtclib as wtc
        >>> fit = wtc.fit(wtc.models.Weibull(2, 10).sample(3650, rng=1), rate=365)
        >>> print(fit.return_level(100))  # the truth is 32.4
        31.6 (95% interval 28.4 to 40.6)
        """
        periods, model = self._periods(years, rate), self._year_model(rate, year)
        self._warn_if_far(1 / (periods * self._rate(rate)))
        if model is None:  # then each observation counts as an event
            levels = self._models.for_values.level(1 / (periods * self._rate(rate)), confidence(confidence_level))
        else:
            levels = model.levels(1 / periods, confidence(confidence_level))
        return interval_of(self._models.scale.interval(levels), confidence_level)

    def return_period(
        self, level: ArrayLike, *, rate: float | None = None, confidence_level: float = 0.95, year: float | None = None
    ) -> Interval:
        """The mean number of years between events that exceed this level: the inverse of `return_level`.

        Parameters
        ----------
        level
            One, or an array of them.
        rate, confidence_level, year
            As for `return_level`.

        Returns
        -------
        Interval
            It is infinite for a level that the tail may never reach.

        Examples
        --------
        >>> import wtclib as wtc
        >>> fit = wtc.fit(wtc.models.Weibull(2, 10).sample(3650, rng=1), rate=365)
        >>> round(fit.return_period(fit.return_level(10).estimate).estimate)
        10
        """
        model = self._year_model(rate, year)
        if model is None:
            return mean_wait(self.sf(level, confidence_level=confidence_level), self._rate(rate))
        rates = model.rates(self._on_fitted_scale(level), confidence(confidence_level))
        self._warn_if_far(rates[0] / self._rate(rate))
        return mean_wait(interval_of(rates, confidence_level))

    def design_level(self, years: ArrayLike, *, rate: float | None = None, year: float | None = None) -> Any:
        """The level that is exceeded once in so many years, allowing for the error of the fit.

        It lies beyond `return_level`, since an error downwards adds more exceedances than an equal error upwards takes
        away.

        Parameters
        ----------
        years, rate, year
            As for `return_level`.

        Returns
        -------
        float, or an array for several periods

        Examples
        --------
        >>> import wtclib as wtc
        >>> fit = wtc.fit(wtc.models.Weibull(2, 10).sample(3650, rng=1), rate=365)
        >>> round(fit.design_level(100), 1)
        33.3
        """
        periods, model = self._periods(years, rate), self._year_model(rate, year)
        if model is None:
            raise ValueError(
                "This record has too few different events for a design level, or too many censored values. "
                "Use return_level."
            )
        self._warn_if_far(1 / (periods * self._rate(rate)))
        levels = self._models.scale.original(np.vectorize(model.design_level, otypes=[float])(1 / periods))
        return levels if levels.ndim else float(levels)

    def usual_levels(self, years: float) -> dict[str, float]:
        """The same level by other methods, where they suit the record. None of them knows of a trend.

        Parameters
        ----------
        years
            One return period.

        Returns
        -------
        dict
            From each method to its level. "GEV", "Gumbel", "Pareto" and "SMEV" are the usual fits, as in `hindcast`.

            "Weibull-type" is the paper's kind of extrapolation: it extends the Weibull plot of all the values, by the
            fit's own estimator if it has one. It is a good second opinion, above all on rain and wind. `theta`
            describes those values, and is not the shape behind `return_level`.

        Examples
        --------
        >>> import wtclib as wtc
        >>> fit = wtc.fit(wtc.models.Weibull(2, 10).sample(3650, rng=1), rate=365)
        >>> {method: round(level) for method, level in fit.usual_levels(100).items()}
        {'GEV': 31, 'Gumbel': 31, 'Pareto': 28, 'SMEV': 31, 'Weibull-type': 32}
        """
        period, record = self._periods([real("years", years)], None).item(), self._models.record
        levels = classical_levels(record, period) if record.censored is None else {}
        levels[WEIBULL_TYPE] = weibull_type_level(self._models.values, record, period)
        original = self._models.scale.original
        return {name: float(original(level)) for name, level in levels.items() if math.isfinite(level)}

    def _periods(self, years: ArrayLike, rate: float | None) -> Floats:
        periods, shortest = floats(years, "years"), 1 / (self._rate(rate) * self._fitted_share)
        if not (np.isfinite(periods) & (periods > shortest)).all():
            raise ValueError(f"years must be above {shortest:.4g}, the mean time between fitted values; got {periods}.")
        return periods

    def _on_fitted_scale(self, level: ArrayLike) -> Floats:
        levels, scale = floats(level, "level"), self._models.scale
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
        models, rate = self._models, self._rate(rate)
        if rate != self.rate:
            record = at_rate(models.record, rate)
            models = ModelPair.of(models.scale, record, models.values, models.has_trend, models.doubts_weibull_type)
        if year is not None and not models.has_trend:
            raise ValueError("Without a trend, the levels are the same in every year. Give trend=True (--trend).")
        if year is not None and self.record.times is None:
            raise ValueError("These values have no dates, so a year of the calendar has no meaning. Give them dates.")
        return models.years and replace(models.years, year=None if year is None else real("year", year))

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
        """An estimator's path on the values as fitted, which are positive and have their ties spread.

        Parameters
        ----------
        estimator
            By default the fit's own, or else the classic G estimator.

        Returns
        -------
        ndarray
            Element k-1 is the estimate at k.

        Examples
        --------
        >>> import wtclib as wtc
        >>> fit = wtc.fit(wtc.models.Weibull(2).sample(1000, rng=1), p=2, k=100)
        >>> bool(fit.path()[99] == fit.theta)
        True
        """
        return path_on(self._models.values.sample, estimator or self.estimator or PowerMean())

    @property
    def points(self) -> pd.DataFrame:
        """The fitted values, largest first, each with its probability and its t = -ln(probability | positive).

        For the lower tail they are distances below the largest value.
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
                "value": self._models.scale.original(model.trend.shift().applied(events.sizes)),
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


def _warn_if_apart(questions: ArrayLike, chosen: Any, by_events: Any, confidence_level: float) -> None:
    """Each answer holds estimates and the ends of their intervals. The first question on which they part is quoted."""
    answers = (np.reshape(answer, (3, -1)).T for answer in (chosen, by_events))
    for question, *both in zip(floats(questions).ravel(), *answers, strict=True):
        one, other = (interval_of(ends, confidence_level) for ends in both)
        if not (one.low <= other.estimate <= one.high and other.low <= one.estimate <= other.high):
            text = (
                f"For {question:g}, the Weibull-type extrapolation that you chose gives {one}, but the model behind "
                f"return_level gives {other}. That is the safer one: to use it, give no estimator, p, k or rule."
            )
            return warnings.warn(text, DataWarning, stacklevel=4)
