r"""Methods from the wider literature, to compare the paper's with.

Chapter 9 is a guide to them. docs/estimators.md sets their formulas and sources side by side, and says what each was
checked against. Each estimator has the methods `path` and `estimate`, as `wtclib.PowerMean` has.

All are anchored at :math:`X_{(k+1)}`, the (k+1)-th largest value, as the paper's are; most of their authors use
:math:`X_{(k)}`. A bar is a mean over the top k values, and

.. math::

    t = \ln\frac{n}{k}, \qquad V_i = \ln\frac{X_{(i)}}{X_{(k+1)}}, \qquad
    S_j = j \ln\frac{n}{j}\, \ln\frac{X_{(j)}}{X_{(j+1)}}.
"""

from .._public import publish
from ._censoring import CensoredHazard
from ._covariates import conditional, conditional_bandwidth
from ._estimators import Beirlant, Diebolt, GardesGirard, Kernel, Lehmer, TailLikelihood, Zipf
from ._mean_excesses import DeValkCai, MeanExcess
from ._quantiles import extreme_quantile, pareto_quantile
from ._tail_family import TailFamily, tail_family
from ._tests import goodness_of_fit

__all__ = [
    "Beirlant",
    "CensoredHazard",
    "DeValkCai",
    "Diebolt",
    "GardesGirard",
    "Kernel",
    "Lehmer",
    "MeanExcess",
    "TailFamily",
    "TailLikelihood",
    "Zipf",
    "conditional",
    "conditional_bandwidth",
    "extreme_quantile",
    "goodness_of_fit",
    "pareto_quantile",
    "tail_family",
]
publish(__name__)


def __dir__() -> list[str]:
    return __all__
