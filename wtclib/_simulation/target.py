"""What the methods of a study estimate, if that is not theta."""

import math
from dataclasses import dataclass
from typing import Any

from .._base.names import label
from .._base.validate import real
from .._public import public_in
from ..models import Censored


@public_in("wtclib")
@dataclass(frozen=True)
class Quantile:
    """A `target` for `simulate`: the level that one value of the model exceeds with this probability.

    Parameters
    ----------
    probability
        Small for a high level, as in `Fit.isf`. Of a `Censored` model, it is that of the lifetime.
    log
        Whether to measure on the logarithmic scale. Methods still return the level itself. An error is then
        ln(estimate/truth) and a width ln(high/low), so models with different units can be compared.

    Examples
    --------
    >>> import wtclib as wtc
    >>> methods = {"classic": lambda x: wtc.rivals.extreme_quantile(x, 1e-4, k=100)}
    >>> study = wtc.simulate(wtc.models.Weibull(2), methods, 500, 200, rng=1, target=wtc.Quantile(1e-4))
    >>> study.optimal[["truth", "mean", "rmse"]].round(2)
       truth  mean  rmse
    0   3.03  3.02   0.2
    """

    probability: float
    log: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "probability", real("probability", self.probability, above=0, below=1))
        object.__setattr__(self, "log", bool(self.log))


def truth_of(model: Any, target: Quantile | None) -> float:
    """On the scale of the errors."""
    if target is None:
        return float(model.theta)
    margin = model.lifetime if isinstance(model, Censored) else model
    if not hasattr(margin, "inverse_hazard"):
        raise TypeError(f"{label(model)} has no method inverse_hazard(t), so its quantile is not known. Give it one.")
    level = float(margin.inverse_hazard(-math.log(target.probability)))
    level = real(f"The quantile of {label(model)}", level, above=0 if target.log else -math.inf)
    return math.log(level) if target.log else level
