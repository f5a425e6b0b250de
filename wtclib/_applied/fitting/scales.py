"""The scale on which a record is fitted. The models know only upper tails of positive values."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._slopes.sample import FEWEST_VALUES
from ..records.record import Record

TAILS = ("upper", "lower")


@dataclass(frozen=True)
class Scale:
    """A value x is fitted as sign * x - origin, or with `is_log` as sign * ln(x) - origin. The default is x itself."""

    sign: int = 1
    is_log: bool = False
    origin: float = 0.0
    least: float = -np.inf  # level

    @classmethod
    def of(cls, record: Record, tail: str) -> "Scale":
        """For the lower tail of a positive quantity it is logarithmic, so that no level can reach zero."""
        if tail == "upper":
            is_below_zero = np.count_nonzero(record.values > 0) < FEWEST_VALUES <= np.count_nonzero(record.values < 0)
            return cls()._from_below(record) if is_below_zero and record.rate else cls()
        if record.censored is not None:
            raise ValueError("Censored values cannot be combined with the lower tail. Fit the upper one.")
        lowest = np.nanmin(record.values, initial=np.inf)
        return cls(sign=-1, is_log=bool(lowest > 0), least=0 if lowest >= 0 else -np.inf)._from_below(record)

    def _from_below(self, record: Record) -> "Scale":
        """The same, with its origin a little below all the fitted values."""
        values = self.fitted(record.values[~np.isnan(record.values)])
        return replace(self, origin=float(values.min() - np.ptp(values) / len(values))) if len(values) else self

    def fitted(self, x: Any) -> Any:
        with np.errstate(divide="ignore"):
            return self.sign * (np.log(x) if self.is_log else x) - self.origin

    def original(self, y: Any) -> Any:
        x = self.sign * (y + self.origin)
        return np.maximum(np.exp(x) if self.is_log else x, self.least)

    def record(self, record: Record) -> Record:
        return record if self == Scale() else replace(record, values=self.fitted(record.values))

    def interval(self, fitted: Any) -> list[Any]:
        """From an estimate and its two ends on this scale."""
        estimate, *ends = self.original(np.asarray(fitted))
        return [estimate, *ends[:: self.sign]]
