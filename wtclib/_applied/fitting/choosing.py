"""The options of `fit` that choose an estimator, its p and its k, and the rule that each calls for."""

import warnings
from dataclasses import dataclass, replace

import numpy as np

from ..._base.errors import UndefinedEstimateWarning
from ..._base.names import label
from ..._base.validate import one_of
from ..._slopes.average import AveragedSlopes
from ...estimators import AnyEstimator, GeneralisedMean, PowerMean
from ...rivals import Diebolt
from ...rules import diebolt_k, path_on, plug_in_k, stable_k, steadiest_power_mean, window_k
from .sample import Sample

_OWN_ESTIMATORS = {"window": PowerMean(), "diebolt": Diebolt(reduce_bias=False)}


@dataclass(frozen=True)
class Choice:
    """What the user chose; `wtclib.fit` describes the options."""

    estimator: AnyEstimator | None = None
    k: int | None = None
    rule: str = "auto"
    chooses_p: bool = False

    @classmethod
    def checked(cls, estimator: AnyEstimator | None, p: float | str | None, k: int | None, rule: str) -> "Choice":
        one_of("rule", rule, ("auto", "window", "stability", "diebolt"))
        if k is not None and rule != "auto":
            raise ValueError(f"Give k or rule={rule!r}, not both: the rule chooses k.")
        if p is None:
            return cls(estimator, k, rule)
        if not isinstance(estimator, GeneralisedMean | None):
            raise ValueError(f"p belongs to PowerMean and MeanOfOrder, not to {label(estimator)}. Leave it out.")
        if not isinstance(p, str):
            return cls(replace(estimator or PowerMean(), p=p), k, rule)
        if p != "auto":
            raise ValueError(f'p must be a number or "auto"; got {p!r}.')
        is_g_power_mean = estimator is None or (isinstance(estimator, PowerMean) and estimator.normalisation == "G")
        if rule != "auto" or not is_g_power_mean:
            raise ValueError(
                'p="auto" chooses among the G power means, by a rule of its own. Leave out estimator and rule.'
            )
        return cls(None, k, rule, chooses_p=True)


def choose(
    estimator: AnyEstimator | None, k: int | None, rule: str, sample: Sample, pilot: AveragedSlopes
) -> tuple[AnyEstimator, float, int]:
    """The estimator, its estimate and its k."""
    top, n = sample.top, sample.n
    if sample.limits is not None and rule in ("stability", "diebolt"):
        raise ValueError(f'The rule {rule!r} has no form for censored values. Leave it out, or give rule="window".')
    if estimator is None:
        estimator = steadiest_power_mean(top, n) if rule == "stability" else _OWN_ESTIMATORS[rule]
    with warnings.catch_warnings(action="ignore", category=UndefinedEstimateWarning):
        path = path_on(sample, estimator)
        if not np.isfinite(path).any():
            raise ValueError(f"{label(estimator)} has no finite estimate at any k. Choose another estimator.")
        if rule == "window":
            k = window_k(path)
        elif rule == "stability":
            k = stable_k(path)[0]
        elif rule == "diebolt":
            k = diebolt_k(top, n)
        elif k is None:
            k = plug_in_k(estimator, path, sample, pilot)
    if not 0 < path[k - 1] < np.inf:
        raise ValueError(
            f"{label(estimator)} gives {path[k - 1]:g} at k = {k}, and theta must be positive. Try another k."
        )
    return estimator, float(path[k - 1]), k
