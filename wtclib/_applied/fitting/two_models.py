"""A fit's model for single values and its model for levels in years, made together."""

from dataclasses import dataclass

from ..records.record import Record
from .scales import Scale
from .trend import Trend
from .value_model import ValueModel
from .year_model import YearModel


@dataclass(frozen=True)
class Models:
    """A fit's two models, of the `record` as it is on the fitted `scale`."""

    scale: Scale
    record: Record
    values: ValueModel
    years: YearModel | None
    has_trend: bool

    @classmethod
    def of(cls, scale: Scale, record: Record, values: ValueModel, has_trend: bool) -> "Models":
        if has_trend and values.sample.peaks is not None:
            raise ValueError("A trend cannot be combined with declustering by runs. Leave out decluster.")
        years = YearModel.of(record, Trend.of(record) if has_trend else Trend(), values.sample.peaks)
        if has_trend and years is None:
            raise ValueError("This record has too few different, uncensored events for a trend. Leave the trend out.")
        return cls(scale, record, values, years, has_trend)

    @property
    def last_year(self) -> float | None:
        """That the levels are for by default, if they have a trend."""
        return self.years.trend.last if self.years and self.has_trend else None

    @property
    def for_probabilities(self) -> YearModel | None:
        """A block maximum is no draw from the parent, so its probabilities come from the events."""
        return self.years if self.record.kind == "maxima" and self.values.is_default else None
