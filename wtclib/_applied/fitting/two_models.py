"""A fit's model for single values and its model for levels in years, made together."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._base.validate import Floats
from ..records.record import Record
from .scales import Scale
from .trend import Trend
from .value_model import ValueModel
from .year_model import YearModel


@dataclass(frozen=True)
class ModelPair:
    """A fit's two models, of the `record` as it is on the fitted `scale`."""

    scale: Scale
    record: Record
    values: ValueModel
    years: YearModel | None
    has_trend: bool

    @classmethod
    def of(cls, scale: Scale, record: Record, values: ValueModel, has_trend: bool) -> "ModelPair":
        if has_trend and values.sample.peaks is not None:
            raise ValueError("A trend cannot be combined with declustering by runs. Leave out decluster.")
        years = YearModel.of(record, Trend.of(record) if has_trend else Trend(), values.sample.peaks)
        if has_trend and years is None:
            raise ValueError("This record has too few different, uncensored events for a trend. Leave the trend out.")
        return cls(scale, record, values, years, has_trend)

    @cached_property
    def by_events(self) -> "ValuesByEvents | None":
        """The model for years, as a model for single values."""
        if self.years is None or self.record.rate is None:
            return None
        counts_values, cluster_factor = self.years.factors.values is not None, self.values.sample.clusters.factor
        years = replace(self.years, counts_values=counts_values, cluster_factor=cluster_factor)
        return ValuesByEvents(years, self.record.rate)

    @property
    def for_values(self) -> "ValueModel | ValuesByEvents":
        """The one that answers `sf` and `isf`."""
        return self.by_events if self.by_events and self.values.is_default else self.values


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
