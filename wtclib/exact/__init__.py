r"""The moments and the law of the paper's estimators at any n and k, with no random numbers.

Let T be the rarity of the threshold, so that :math:`e^{-T}` has the law Beta(k + 1, n - k). Given T, the k log-excesses
are independent copies of :math:`V = \ln(Q(T + E)/Q(T))`, where E is a standard exponential. Both families are made
from a power of one mean S of k terms Y:

.. math::

    \mathrm{PM}_p = S^a, \qquad Y = V^p/\Gamma(p + 1), \qquad a = 1/p;

    \mathrm{MO}_p = (1 - S^a)/p, \qquad Y = e^{pV}, \qquad a = -1.

So we need the mean of :math:`S^c`, for c = a and c = 2a. For any whole m > c, the definition of the gamma function
gives

.. math:: \mathbb{E}[S^c] = \frac{1}{\Gamma(m - c)} \int_0^\infty s^{m - c - 1}\, \mathbb{E}[S^m e^{-sS}]\, ds,

and :math:`e^{-sS}` is a product of k independent factors. That leaves three nested integrals, over T, s and E, whose
cost does not depend on n or k. Each is a trapezoid rule. For the whole law of S, the k-th power of a Fourier transform
takes the place of the integral over s. Chapter 6 derives all this, and docs/exact.md has the limits.

>>> import wtclib as wtc
>>> best = wtc.exact.best_k(wtc.PowerMean(1), wtc.models.Exponential(), n=100)
>>> best.k, round(best.rmse, 4)
(70, 0.1235)
"""

from .._public import publish
from ._distribution import Distribution
from ._interface import best_k, best_p, distribution, moments
from ._moments import Moments

__all__ = ["Distribution", "Moments", "best_k", "best_p", "distribution", "moments"]
publish(__name__)


def __dir__() -> list[str]:
    return __all__
