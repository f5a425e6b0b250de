# The public names. Type checkers read this file, and so does __init__.py.
from . import checks as checks
from . import datasets as datasets
from . import estimators as estimators
from . import exact as exact
from . import explorers as explorers
from . import league as league
from . import models as models
from . import paper as paper
from . import parameters as parameters
from . import plots as plots
from . import rivals as rivals
from . import rules as rules
from . import theory as theory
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
from ._simulation.target import Quantile as Quantile
from ._simulation.top_values import simulate_top as simulate_top
from .estimators import Estimator as Estimator
from .estimators import MeanOfOrder as MeanOfOrder
from .estimators import PowerMean as PowerMean
from .estimators import hill as hill
from .estimators import mean_of_order as mean_of_order
from .estimators import power_mean as power_mean

__version__: str
__all__: list[str]
