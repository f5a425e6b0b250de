r"""The Weibull tail coefficient: the theta in :math:`1 - F(x) = e^{-H(x)}`, H regularly varying with index 1/theta.

Start from `PowerMean` for the paper's estimators, `simulate` for a study of your own, and `fit` for your data.

>>> import wtclib as wtc
>>> x = wtc.models.Weibull(2).sample(1000, rng=1)
>>> k = 200
>>> float(wtc.PowerMean(p=1).path(x)[k - 1].round(1))
0.5
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.5.0"

# Names load on first use, so that `wtc --help` does not wait for NumPy, pandas and numba.
_MODULES = ["checks", "datasets", "estimators", "exact", "explorers", "league", "models", "paper", "parameters"]
_MODULES += ["plots", "rivals", "theory"]
_NAMES = {
    "estimators": ["Estimator", "MeanOfOrder", "PowerMean", "hill", "mean_of_order", "power_mean"],
    "_base.errors": ["DataWarning", "EstimatorError", "ReadError", "StoreError", "UndefinedEstimateWarning"],
    "_simulation.export": ["Table", "export"],
    "_simulation.run": ["load_study", "simulate"],
    "_simulation.study": ["Study"],
    "_simulation.top_values": ["simulate_top"],
    "_applied.records.read": ["read_record", "read_series"],
    "_applied.records.record": ["Record"],
    "_applied.fitting.fit": ["fit"],
    "_applied.fitting.hindcast": ["hindcast"],
    "_base.interval": ["Interval"],
    "_applied.fitting.result": ["Fit"],
    "_applied.fitting.tail_check": ["TailCheck", "check_tail"],
    "_applied.report.report": ["Report"],
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names}
__all__ = sorted([*_MODULES, *_HOMES])

if TYPE_CHECKING:
    from ._applied.fitting.fit import fit as fit
    from ._applied.fitting.hindcast import hindcast as hindcast
    from ._applied.fitting.result import Fit as Fit
    from ._applied.fitting.tail_check import TailCheck as TailCheck
    from ._applied.fitting.tail_check import check_tail as check_tail
    from ._applied.records.read import read_record as read_record
    from ._applied.records.read import read_series as read_series
    from ._applied.records.record import Record as Record
    from ._applied.report.report import Report as Report
    from ._base.errors import DataWarning as DataWarning
    from ._base.errors import EstimatorError as EstimatorError
    from ._base.errors import ReadError as ReadError
    from ._base.errors import StoreError as StoreError
    from ._base.errors import UndefinedEstimateWarning as UndefinedEstimateWarning
    from ._base.interval import Interval as Interval
    from ._simulation.export import Table as Table
    from ._simulation.export import export as export
    from ._simulation.run import load_study as load_study
    from ._simulation.run import simulate as simulate
    from ._simulation.study import Study as Study
    from ._simulation.top_values import simulate_top as simulate_top
    from .estimators import Estimator as Estimator
    from .estimators import MeanOfOrder as MeanOfOrder
    from .estimators import PowerMean as PowerMean
    from .estimators import hill as hill
    from .estimators import mean_of_order as mean_of_order
    from .estimators import power_mean as power_mean


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f".{name}", __name__)
    if name in _HOMES:
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)
    raise AttributeError(f"module 'wtclib' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
