r"""The paper's estimators of theta, as its Section 1.1 defines them.

Sort a positive sample downwards, :math:`X_{(1)} \ge \dots \ge X_{(n)}`, and take :math:`X_{(k+1)}` for the threshold.
The relative excesses and the log-excesses are

.. math:: U_i = X_{(i)}/X_{(k+1)}, \qquad V_i = \ln U_i, \qquad i = 1, \dots, k.

Every estimator is a product of two things:

- a mean of the excesses: `hill`, or one of its generalisations `power_mean` and `mean_of_order`;
- a normalisation, "G" or "GG", which stands for one over that mean in an exponential sample.

`PowerMean` and `MeanOfOrder` are those products. A *path* holds the estimates for every k. The sums behind it are
in `_kernels`, which work from the log-spacings :math:`d_i = \ln(X_{(i)}/X_{(i+1)})`.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from types import ModuleType
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ._base.errors import UndefinedEstimateWarning
from ._base.inputs import Data, as_samples, positive, require_events, uncensored, whole_size
from ._base.names import label
from ._base.own_estimators import accepts
from ._base.validate import Floats, one_of, real
from ._intervals import WithIntervals
from ._kernels.log_scale import log_gamma_1p, log_log_spacings, log_ratio, log_spacings
from ._kernels.weighted_means import weighted_mean_of_order, weighted_power_mean

if TYPE_CHECKING:
    from ._kernels.censoring import EventSpacings

__all__ = ["Estimator", "MeanOfOrder", "PowerMean", "hill", "mean_of_order", "power_mean"]

_LONGEST_REMEMBERED = 10_000  # values of k, in a normalisation that is kept for the next sample
_TANGENT_BELOW = 1e-7  # the |p| under which v(p) is taken from its tangent at 0


# The means


def hill(x: ArrayLike, *, axis: int | str | None = None) -> Floats:
    r"""Hill's estimator for every k: the mean of the log-excesses.

    .. math:: H(k) = \frac{1}{k} \sum_{i=1}^k \ln \frac{X_{(i)}}{X_{(k+1)}}

    Here :math:`X_{(i)}` is the i-th largest value. It estimates the index of a Pareto tail. For theta it must be
    normalised, as `PowerMean` does with p = 1.

    Parameters
    ----------
    x, axis
        As for `PowerMean.path`.

    Returns
    -------
    ndarray
        Element k-1 is the value at k.

    References
    ----------
    Hill (1975). A simple general approach to inference about the tail of a distribution. *The Annals of Statistics* 3,
    1163-1174. We follow the form in Section 1.1 of the paper, arXiv:2310.01072.

    Examples
    --------
    >>> import numpy as np
    >>> import wtclib as wtc
    >>> wtc.hill(np.exp([0, 1, 2, 3]))
    array([1. , 1.5, 2. ])
    """
    return _path(as_samples(x, axis), _means().hill, "Hill's estimator")


def power_mean(x: ArrayLike, p: float, *, axis: int | str | None = None) -> Floats:
    r"""The power mean of the log-excesses, for every k. It is Hill's estimator at p = 1.

    .. math:: \mathrm{PM}_p(k) = \left( \frac{1}{k\,\Gamma(p + 1)} \sum_{i=1}^k V_i^p \right)^{1/p}

    Here :math:`V_i = \ln(X_{(i)}/X_{(k+1)})`, and :math:`X_{(i)}` is the i-th largest value.

    Parameters
    ----------
    x, axis
        As for `PowerMean.path`.
    p
        Greater than -1, and not 0.

    Returns
    -------
    ndarray
        Element k-1 is the value at k. For p < 0 it is NaN where a value ties with the threshold.

    References
    ----------
    Gomes and Martins (2001). Generalizations of the Hill estimator. *Journal of Statistical Planning and Inference* 93,
    161-180. We follow the form in Section 1.1 of the paper, arXiv:2310.01072.

    Examples
    --------
    >>> import numpy as np
    >>> import wtclib as wtc
    >>> wtc.power_mean(np.exp([0, 1, 2, 3]), p=2).round(3)
    array([0.707, 1.118, 1.528])
    """
    return _path(as_samples(x, axis), PowerMean(p)._mean, f"PM_p with p = {p:g}")


def mean_of_order(x: ArrayLike, p: float, *, axis: int | str | None = None) -> Floats:
    r"""The mean of order p of the relative excesses, for every k. It is Hill's estimator at p = 0.

    .. math:: \mathrm{MO}_p(k) = \frac{1}{p} \left( 1 - \frac{k}{\sum_{i=1}^k U_i^p} \right)

    Here :math:`U_i = X_{(i)}/X_{(k+1)}`, and :math:`X_{(i)}` is the i-th largest value.

    Parameters
    ----------
    x, axis
        As for `PowerMean.path`.
    p
        Any real number.

    Returns
    -------
    ndarray
        Element k-1 is the value at k.

    References
    ----------
    Brilhante, Gomes and Pestana (2013). A simple generalisation of the Hill estimator. *Computational Statistics & Data
    Analysis* 57, 518-535. We follow the form in Section 1.1 of the paper, arXiv:2310.01072, which calls it H_p.

    Examples
    --------
    >>> import wtclib as wtc
    >>> wtc.mean_of_order([1, 2, 4], p=1).round(3)
    array([0.5  , 0.667])
    """
    return _path(as_samples(x, axis), MeanOfOrder(p)._mean, f"H_p with p = {p:g}")


# The normalisations


def normaliser(normalisation: str, n: int, count: int) -> Floats:
    """The factor that turns a mean of the excesses into an estimate of theta, for k = 1..count.

    GG (Gardes and Girard) is ln(n/k). G (Girard) is 1/T, where T = mean(ln ln((n+1)/i)) - ln ln((n+1)/(k+1)).
    That T is Hill's estimator of the exponential quantiles ln((n+1)/i).
    """
    compute = _remembered_normaliser if count <= _LONGEST_REMEMBERED else _normaliser
    return compute(normalisation, n, count)


def _normaliser(normalisation: str, n: int, count: int) -> Floats:
    if normalisation == "GG":
        return log_ratio(n, np.arange(1.0, count + 1))
    return 1 / _means().hill(log_log_spacings(n, count))[0]


_remembered_normaliser = lru_cache(maxsize=512)(_normaliser)


# The estimators


class Estimator(Protocol):
    """The type of anything with a `path` method. A plain function of the sample serves too.

    Examples
    --------
    >>> import wtclib as wtc
    >>> class Halved:
    ...     def path(self, x):
    ...         return wtc.PowerMean(1).path(x) / 2
    >>> wtc.simulate(wtc.models.Weibull(2), Halved(), n=50, replications=10, rng=1).design["estimators"]
    ['Halved']
    """

    def path(self, x: Any) -> ArrayLike:
        """The estimates from the top k values of a positive sample.

        Parameters
        ----------
        x
            The n values, in any order.

        Returns
        -------
        array_like
            One estimate for each k from 1 to n - 1, with NaN where there is none.
        """


AnyEstimator: TypeAlias = Estimator | Callable[[Floats], ArrayLike]


class SpacingEstimator(WithIntervals):
    """Base of the built-in estimators, the rivals too. A subclass gives its formula in `_from_spacings`."""

    def path(
        self, x: ArrayLike, *, n: int | None = None, censored: ArrayLike | None = None, axis: int | str | None = None
    ) -> Floats:
        """Estimates of theta from the top k values, for every k.

        Parameters
        ----------
        x
            Positive values in any order, or a table of samples. It is never changed. docs/inputs.md lists the types.
        n
            The size of the whole sample, when `x` holds only its largest values.
        censored
            In the shape of `x`: True where the true value is larger than the one given. Then k counts only the
            other values, the *events*, and the path is NaN where there are too few. The kit computes this only for the
            paper's two means with the G normalisation. It is our extension: docs/formulas.md defines it.
        axis
            Of a table, the axis along which each sample lies: 0 if each column is one. For a DataArray it may be a
            dimension's name. A DataFrame or a DataArray needs it; of a plain array, each row is a sample by default.

        Returns
        -------
        ndarray
            Element k-1 (along `axis`) is the estimate from the k excesses over the (k+1)-th largest
            value. Where there is no finite estimate, an `UndefinedEstimateWarning` says so.

        Examples
        --------
        >>> import wtclib as wtc
        >>> x = wtc.models.Weibull(2).sample(1000, rng=1)
        >>> wtc.PowerMean(1).path(x)[[9, 99, 499]].round(2)  # at k = 10, 100 and 500
        array([0.46, 0.5 , 0.52])
        >>> table = wtc.models.Weibull(2).sample((1000, 3), rng=1)
        >>> wtc.PowerMean(1).path(table, axis=0).shape
        (999, 3)
        """
        data = as_samples(x, axis, censored)
        size = whole_size(data, n)
        if data.censored is not None:
            return _censored_path(data, with_censored_form(self))
        return _path(data, lambda d: self._from_spacings(d, size), str(self))

    def _from_spacings(self, d: Floats, n: int) -> Floats:
        raise NotImplementedError


@dataclass(frozen=True)
class GeneralisedMean(SpacingEstimator):
    """What the paper's two families share: each is a mean with a power p, times a normalisation."""

    p: float
    normalisation: str = "G"

    def __post_init__(self) -> None:
        object.__setattr__(self, "p", real("p", self.p) + 0.0)  # which turns -0 into 0
        one_of("normalisation", self.normalisation, ("G", "GG"))

    def __str__(self) -> str:
        return f"{type(self).__name__}(p={self.p:.12g}, {self.normalisation})"

    def _from_spacings(self, d: Floats, n: int) -> Floats:
        return self._mean(d) * normaliser(self.normalisation, n, d.shape[1])

    def _mean(self, d: Floats) -> Floats:
        raise NotImplementedError

    def _weighted_mean(self, v: Floats, weights: Floats) -> Floats:
        """The same mean at one threshold, of log-excesses whose weights add up to 1."""
        raise NotImplementedError

    @np.errstate(divide="ignore")  # beyond a sample's last event
    def _censored_normaliser(self, events: EventSpacings) -> Floats:
        """That of G, with the events' estimated hazards in place of the exponential quantiles."""
        return 1 / _means().hill(events.of_hazards)


@dataclass(frozen=True)
class PowerMean(GeneralisedMean):
    r"""The paper's power-mean estimators of theta: `power_mean` times a normalisation.

    .. math::

        \widetilde\theta^{\mathrm{GG}}_p(k) = \mathrm{PM}_p(k) \ln\frac{n}{k}, \qquad
        \widetilde\theta^{\mathrm{G}}_p(k) = \frac{\mathrm{PM}_p(k)}{D},

        D = \frac{1}{k} \sum_{i=1}^k \ln\ln\frac{n+1}{i} - \ln\ln\frac{n+1}{k+1}

    Parameters
    ----------
    p
        Greater than -1, and not 0. The default, 1, gives the classic estimators. A larger p lowers the mean estimate.
    normalisation
        "G" or "GG".

    Notes
    -----
    The asymptotic variance is :math:`\theta^2 v(p)/k`, with the factor of `wtclib.theory.variance_factor`.

    References
    ----------
    Henriques-Rodrigues, Caeiro and Gomes (2023), arXiv:2310.01072, Section 1.1. The formula was checked against that
    paper, and reproduces its tables.

    Examples
    --------
    >>> import wtclib as wtc
    >>> x = wtc.models.Weibull(2).sample(1000, rng=1)
    >>> wtc.PowerMean(p=1.25).path(x).shape
    (999,)
    >>> print(wtc.PowerMean(p=1.25).estimate(x, k=100))
    0.496 (95% interval 0.362 to 0.680)
    """

    p: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.p <= -1 or self.p == 0:
            raise ValueError(f"The power mean needs p > -1 and p != 0; got p = {self.p:g}. Try p = 1.")

    def _mean(self, d: Floats) -> Floats:
        return _means().power_means(d, [self.p])[self.p]

    def _weighted_mean(self, v: Floats, weights: Floats) -> Floats:
        return weighted_power_mean(v, weights, self.p)

    @np.errstate(divide="ignore", invalid="ignore")  # beyond a sample's last event
    def _censored_normaliser(self, events: EventSpacings) -> Floats:
        """Gamma(p + 1) suits exponential excesses, and censoring can give those of the events any other shape.

        Their hazards have that shape too, so dividing by the hazards' own power mean cancels it. What this estimator
        makes of the uncensored hazards is then put back, so that p has the same effect with and without censoring.
        """
        uncensored_hazards, rows = events.of_uncensored_hazards()
        effect_of_p = self._mean(uncensored_hazards) / _means().hill(uncensored_hazards)
        return effect_of_p[rows] / self._mean(events.of_hazards)

    def _variance_factor(self) -> float:
        p = self.p
        if p <= -0.5:
            return math.inf
        if abs(p) < _TANGENT_BELOW:
            return math.pi**2 / 6 - 2 * special.zeta(3) * p
        return float(special.expm1(log_gamma_1p(2 * p) - 2 * log_gamma_1p(p))) / p**2


@dataclass(frozen=True)
class MeanOfOrder(GeneralisedMean):
    r"""The paper's mean-of-order-p estimators of theta: `mean_of_order` times a normalisation.

    .. math::

        \widehat\theta^{\mathrm{GG}}_p(k) = \mathrm{MO}_p(k) \ln\frac{n}{k}, \qquad
        \widehat\theta^{\mathrm{G}}_p(k) = \frac{\mathrm{MO}_p(k)}{D}

    The denominator D, and the methods `path` and `estimate`, are those of `PowerMean`.

    Parameters
    ----------
    p
        Any real number. The default, 0, gives the classic estimators.
    normalisation
        "G" or "GG".

    Notes
    -----
    The asymptotic variance is :math:`\theta^2/k`, whatever p is.

    References
    ----------
    Henriques-Rodrigues, Caeiro and Gomes (2023), arXiv:2310.01072, Section 1.1. The formula was checked against that
    paper, and reproduces its tables.

    Examples
    --------
    >>> import wtclib as wtc
    >>> wtc.MeanOfOrder(p=-2, normalisation="GG").path([1, 2, 4, 8]).round(3)
    array([2.079, 1.871, 1.171])
    """

    p: float = 0.0

    def _mean(self, d: Floats) -> Floats:
        return _means().mean_of_order(d, self.p)

    def _weighted_mean(self, v: Floats, weights: Floats) -> Floats:
        return weighted_mean_of_order(v, weights, self.p)

    def _variance_factor(self) -> float:
        return 1.0


# From a sample to its path


def _path(data: Data, compute: Callable[[Floats], Floats], name: str) -> Floats:
    """Check the sample, `compute` the path from its log-spacings, and warn of any estimate that is not finite."""
    values = positive(uncensored(data))
    descending = np.sort(np.atleast_2d(values))[:, ::-1]
    result = compute(log_spacings(descending))
    _warn_unless_finite(result, name)
    return data.laid_as_given(result)


def with_censored_form(estimator: Any) -> GeneralisedMean:
    """The estimator, if the kit computes it on censored samples."""
    if not isinstance(estimator, SpacingEstimator) and accepts(estimator, "censored"):
        raise ValueError(
            f"A fit of censored values can use only PowerMean and MeanOfOrder. For {label(estimator)}, call its path "
            "with the mask, or use wtc.simulate."
        )
    if not isinstance(estimator, GeneralisedMean):
        raise ValueError(f"The kit has no form for censored samples of {estimator}. Use PowerMean or MeanOfOrder.")
    if estimator.normalisation != "G":
        raise ValueError(
            f"{estimator} is not computed on censored samples. GG has a censored form, which chapter 10 gives, "
            'but the kit has only that of G. Give normalisation="G".'
        )
    return estimator


def _censored_path(data: Data, estimator: GeneralisedMean) -> Floats:
    """The mean of the events' log-excesses, normalised by those of their estimated hazards."""
    from ._kernels.censoring import EventSpacings

    values = positive(data)
    require_events(data)
    events = EventSpacings.of(np.atleast_2d(values), np.atleast_2d(data.censored))
    d = events.of_values
    result = np.full((len(d), values.shape[-1] - 1), np.nan)
    with np.errstate(invalid="ignore"):  # beyond a sample's last event
        result[:, : d.shape[1]] = estimator._mean(d) * estimator._censored_normaliser(events)
    has_events = np.arange(1, result.shape[1] + 1) < events.counts[:, None]
    _warn_unless_finite(np.where(has_events, result, 0), str(estimator))
    result[~has_events] = np.nan
    return data.laid_as_given(result)


def _warn_unless_finite(result: Floats, name: str) -> None:
    for bad, fate in (
        (np.isnan(result), "is undefined (NaN) at {}, as a value ties with the threshold. Use another k or p."),
        (np.isinf(result), "overflows (inf) at {}. Use a p nearer 0."),
    ):
        if bad.any():
            where = f"{bad.sum()} value(s) of k, the first being k = {bad.any(axis=0).argmax() + 1}"
            warnings.warn(f"{name} {fate.format(where)}", UndefinedEstimateWarning, stacklevel=4)


def _means() -> ModuleType:
    """They are loaded with the first path, as numba is slow to load and `wtc fit` seldom needs it."""
    from ._kernels import means

    return means


def __dir__() -> list[str]:
    return __all__
