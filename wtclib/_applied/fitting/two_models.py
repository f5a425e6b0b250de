"""A fit's model for single values and its model for return levels, made together."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._base.validate import Floats
from ..records.record import Record
from .scales import Scale
from .trend import Trend
from .value_model import ValueModel
from .year_model import YearModel

_NOMINAL_RATE = 12  # a year, for undated values that are fitted as events; about as many as a series has


@dataclass(frozen=True)
class ModelPair:
    """A fit's two models, of the `record` as it is on the fitted `scale`."""

    scale: Scale
    record: Record
    values: ValueModel
    years: YearModel | None
    has_trend: bool
    doubts_weibull_type: bool = False  # by the tail check

    @classmethod
    def of(cls, scale: Scale, record: Record, values: ValueModel, has_trend: bool, in_doubt: bool) -> "ModelPair":
        if has_trend and values.sample.peaks is not None:
            raise ValueError("A trend cannot be combined with declustering by runs. Leave out decluster.")
        is_never_negative = scale == Scale() and not (record.values < 0).any()
        trend = Trend.of(record, is_never_negative) if has_trend else Trend()
        years = YearModel.of(record, trend, values.sample.peaks, has_clusters=values.sample.clusters.run > 1)
        if has_trend and years is None:
            raise ValueError("This record has too few different, uncensored events for a trend. Leave the trend out.")
        return cls(scale, record, values, years, has_trend, in_doubt)

    @cached_property
    def by_events(self) -> "ValuesByEvents | None":
        """The model for years, as a model for single values."""
        if self.years is None or self.record.rate is None:
            return None
        counts_values, cluster_factor = self.years.factors.values is not None, self.values.sample.clusters.factor
        years = replace(self.years, counts_values=counts_values, cluster_factor=cluster_factor)
        return ValuesByEvents(years, self.record.rate)

    @cached_property
    def for_values(self) -> "ValueModel | ValuesByEvents | Widened":
        """The one that answers `sf` and `isf`."""
        if not self.values.is_default:
            return self.values
        if self.by_events or not self.doubts_weibull_type:
            return self.by_events or self.values
        as_events = Record(self.record.values, None, "events", _NOMINAL_RATE, None, censored=self.record.censored)
        by_events = ModelPair.of(self.scale, as_events, self.values, has_trend=False, in_doubt=False).by_events
        return Widened(self.values, by_events) if by_events else self.values

    @property
    def is_widened(self) -> bool:
        return isinstance(self.for_values, Widened)


@dataclass(frozen=True)
class ValuesByEvents:
    """It has the `level` and `probability` of a `ValueModel`. A block maximum exceeds a level if any event does."""

    years: YearModel
    rate: float

    def level(self, probability: Floats, confidence_level: float) -> Floats:
        mean_count = probability if self.years.counts_values else -np.log1p(-probability)
        return self.years.levels(mean_count * self.rate, confidence_level)

    def probability(self, level: Floats, confidence_level: float) -> Floats:
        mean_count = self.years.rates(level, confidence_level) / self.rate
        return np.minimum(mean_count, 1) if self.years.counts_values else -np.expm1(-mean_count)


@dataclass(frozen=True)
class Widened:
    """The estimates of the Weibull plot, with intervals that also span those of a model that allows for other tails."""

    values: ValueModel
    by_events: ValuesByEvents

    def level(self, probability: Floats, confidence_level: float) -> Floats:
        return _spanning(*(model.level(probability, confidence_level) for model in (self.values, self.by_events)))

    def probability(self, level: Floats, confidence_level: float) -> Floats:
        return _spanning(*(model.probability(level, confidence_level) for model in (self.values, self.by_events)))


def _spanning(one: Floats, other: Floats) -> Floats:
    estimate, low, high = one
    return np.array([estimate, np.minimum(low, other[1]), np.maximum(high, other[2])])
