r"""Distributions with a Weibull-type tail.

A model is known by Q, the inverse of its cumulative hazard :math:`H = -\ln(1 - F)`. If E is a standard exponential,
then Q(E) has the distribution F. With a slowly varying L,

.. math:: Q(t) = t^\theta L(t), \qquad B(t) = \frac{t\,L'(t)}{L(t)}.

So B is the amount by which the slope of ln Q against ln t exceeds theta. Every model has the methods of `Model`.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import partial
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy import special

from ._base.names import label
from ._base.validate import Floats, Seed, real, whole

__all__ = [
    "AR1",
    "Censored",
    "Contaminated",
    "Custom",
    "Exponential",
    "FromScipy",
    "Gamma",
    "Gumbel",
    "HalfLogistic",
    "HalfNormal",
    "Logistic",
    "Model",
    "Normal",
    "Shifted",
    "Weibull",
]

_WIDEST_LOG_ODDS = 40.0  # beside 1, a float cannot hold e^-40
_HALVINGS = 60  # of a bracket, which then has all the digits of a float


class Model:
    """Base of the models. A subclass needs only `theta` and `inverse_hazard`.

    Attributes
    ----------
    theta
        The Weibull tail coefficient.

    Notes
    -----
    For dependent values, give the subclass its own ``sample(n, rng)``. `wtclib.simulate` then uses that, and whatever
    supposes independent values refuses the model.

    Examples
    --------
    >>> import numpy as np
    >>> import wtclib as wtc
    >>> class RootMix(wtc.models.Model):
    ...     theta = 1.0
    ...     def inverse_hazard(self, t):
    ...         return t + np.sqrt(t)
    >>> RootMix().sample(3, rng=1).round(2)
    array([2.11, 0.86, 7.69])
    """

    theta: float

    def inverse_hazard(self, t: ArrayLike) -> Floats:
        """The level Q(t) that is exceeded with the probability :math:`e^{-t}`.

        Parameters
        ----------
        t
            Positive rarities.

        Returns
        -------
        ndarray
            In the shape of `t`.

        Examples
        --------
        >>> import numpy as np
        >>> import wtclib as wtc
        >>> wtc.models.Normal().inverse_hazard(-np.log([0.5, 0.025])).round(2)
        array([0.  , 1.96])
        """
        raise NotImplementedError(f"{type(self).__name__} must define inverse_hazard(t).")

    def B(self, t: ArrayLike) -> Floats:
        r"""The second-order function; exact, and not only its leading term.

        .. math:: B(t) = \frac{t\,Q'(t)}{Q(t)} - \theta

        Parameters
        ----------
        t
            Positive rarities.

        Returns
        -------
        ndarray
            In the shape of `t`.

        Examples
        --------
        >>> import wtclib as wtc
        >>> wtc.models.HalfNormal().B([1, 10, 100]).round(3)
        array([0.268, 0.07 , 0.012])
        """
        t = np.asarray(t, dtype=float)
        return t * self._derivative(t) / self.inverse_hazard(t) - self.theta

    @property
    def alpha(self) -> float | None:
        """The limit of t B(t), or None where it is infinite or not known."""
        return None

    def sample(self, size: int | tuple[int, ...], rng: Seed = None) -> Floats:
        """Draws, which are independent for every model but `AR1`.

        Parameters
        ----------
        size
            Their number, or the shape of an array of them.
        rng
            A seed, or a NumPy generator. None gives other numbers each time.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> import wtclib as wtc
        >>> wtc.models.Gamma(0.75).sample(3, rng=1).round(2)
        array([0.47, 2.97, 0.34])
        """
        return self._draw(np.random.default_rng(rng), _shape(size))

    def sample_top(self, n: int, k: int, *, replications: int = 1, rng: Seed = None) -> Floats:
        r"""The k + 1 largest of n draws, at a cost that does not depend on n.

        Parameters
        ----------
        n
            The size of the sample. Pass a huge one as an integer, such as ``10**400``.
        k
            The number of values above the threshold.
        replications
            How many samples.
        rng
            A seed, or a NumPy generator. None gives other numbers each time.

        Returns
        -------
        ndarray
            A row for each sample, with its largest value first.

        Raises
        ------
        TypeError
            If the model is an `AR1`, or has a `sample` of its own, whose values need not be independent.

        Notes
        -----
        On the exponential scale the smallest of them is :math:`-\ln \mathrm{Beta}(k + 1, n - k)`, and the others exceed
        it by independent standard exponentials.

        References
        ----------
        Rényi (1953). On the theory of order statistics. *Acta Mathematica Academiae Scientiarum Hungaricae* 4, 191-231.

        Examples
        --------
        >>> import wtclib as wtc
        >>> wtc.models.Normal().sample_top(n=10**100, k=2, rng=1).round(2)
        array([[21.47, 21.22, 21.22]])
        """
        require_independent(self)
        k = whole("k", k)
        n, rows = whole("n", n, least=k + 1), whole("replications", replications)
        generator = np.random.default_rng(rng)
        above = generator.standard_gamma(k + 1, (rows, 1))
        if n < 2**100:
            threshold = np.log1p(generator.standard_gamma(float(n - k), (rows, 1)) / above)
        else:
            threshold = math.log(n) - np.log(above)
        top = np.zeros((rows, k + 1))
        top[:, 1:] = generator.standard_exponential((rows, k)) / np.arange(k, 0, -1)  # Renyi's spacings
        return self.inverse_hazard(threshold + np.cumsum(top, axis=1))[:, ::-1]

    def _draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return self.inverse_hazard(rng.standard_exponential(shape))

    def _derivative(self, t: Floats) -> Floats:
        step = 1e-5 * t
        return (self.inverse_hazard(t + step) - self.inverse_hazard(t - step)) / (2 * step)


def _shape(size: int | tuple[int, ...]) -> tuple[int, ...]:
    return tuple(whole("size", s, least=0) for s in (size if isinstance(size, tuple) else (size,)))


def has_own_sampler(model: Any) -> bool:
    return getattr(type(model), "sample", None) is not Model.sample or "sample" in vars(model)


def draw_samples(model: Any, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
    """Samples along the last axis. A user's sampler is asked for one at a time, as it may know of nothing else."""
    if not has_own_sampler(model):
        return model.sample(shape, rng)
    if len(shape) > 1:
        return np.array([draw_samples(model, shape[1:], rng) for _ in range(shape[0])])
    return np.array(model.sample(*shape, rng=rng), dtype=float)


def require_independent(model: Model) -> None:
    """For whatever works from Q alone, and so knows nothing of what a sampler adds to it."""
    if isinstance(model, AR1):
        raise TypeError(
            f"The values of {label(model)} depend on each other, and this needs independent ones. Use wtc.simulate, "
            f"or pass the margin, {label(model.model)}."
        )
    if isinstance(model, Shifted | Contaminated):
        require_independent(model.model)
    if has_own_sampler(model):
        raise TypeError(
            f"{label(model)} has a method sample of its own, so its values need not be independent draws from its "
            "inverse_hazard. Use wtc.simulate. If they are such draws, pass "
            "wtc.models.Custom(model.inverse_hazard, model.theta)."
        )


@dataclass(frozen=True)
class _Parametric(Model):
    """A model whose fields are numbers, all positive but the location."""

    def __post_init__(self) -> None:
        for field in fields(self):
            least = -math.inf if field.name == "loc" else 0
            object.__setattr__(self, field.name, real(field.name, getattr(self, field.name), above=least))

    def __str__(self) -> str:
        shown: list[str] = []
        for index, field in enumerate(fields(self)):
            value = getattr(self, field.name)
            if value != field.default or field.name == "shape":
                shown.append(f"{value:.12g}" if index == len(shown) else f"{field.name}={value:.12g}")
        return type(self).__name__ + (f"({', '.join(shown)})" if shown else "")


@dataclass(frozen=True)
class Exponential(_Parametric):
    r"""The exponential distribution, with theta = 1 and B = 0.

    .. math:: 1 - F(x) = e^{-x/\mathrm{scale}}

    Parameters
    ----------
    scale
        The mean.

    Examples
    --------
    >>> import wtclib as wtc
    >>> wtc.models.Exponential(2).inverse_hazard([1, 10])
    array([ 2., 20.])
    """

    scale: float = 1.0
    theta = 1.0
    alpha = 0.0

    def inverse_hazard(self, t: ArrayLike) -> Floats:
        return self.scale * np.asarray(t, dtype=float)

    def B(self, t: ArrayLike) -> Floats:
        return np.zeros(np.shape(t))


@dataclass(frozen=True)
class Weibull(_Parametric):
    r"""The Weibull distribution, with theta = 1/shape and B = 0.

    .. math:: 1 - F(x) = \exp\left(-(x/\mathrm{scale})^\mathrm{shape}\right)

    Parameters
    ----------
    shape, scale
        Positive.

    Examples
    --------
    >>> import wtclib as wtc
    >>> wtc.models.Weibull(4).theta
    0.25
    """

    shape: float = 2.0
    scale: float = 1.0
    alpha = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "theta", 1 / self.shape)

    def inverse_hazard(self, t: ArrayLike) -> Floats:
        return self.scale * np.asarray(t, dtype=float) ** self.theta

    def B(self, t: ArrayLike) -> Floats:
        return np.zeros(np.shape(t))


@dataclass(frozen=True)
class Gamma(_Parametric):
    r"""The gamma distribution, with theta = 1.

    .. math::

        f(x) \propto x^{\mathrm{shape} - 1} e^{-x/\mathrm{scale}}, \qquad
        B(t) \sim (1 - \mathrm{shape}) \frac{\ln t}{t}

    Parameters
    ----------
    shape, scale
        Positive. The default shape is the paper's.

    Examples
    --------
    >>> import wtclib as wtc
    >>> wtc.models.Gamma(0.75).B([10, 1000]).round(4)
    array([0.0588, 0.0017])
    """

    shape: float = 0.75
    scale: float = 1.0
    theta = 1.0

    @property
    def alpha(self) -> float | None:
        return 0.0 if self.shape == 1 else None

    def inverse_hazard(self, t: ArrayLike) -> Floats:
        a, flat = self.shape, np.array(t, dtype=float).ravel()
        x = special.gammainccinv(a, np.exp(-np.minimum(flat, 600)))
        x[flat < 0.5] = special.gammaincinv(a, -np.expm1(-flat[flat < 0.5]))
        if (far := flat > 600).any():  # exp(-t) underflows: Newton's method on the log survival function
            root = x[far] + flat[far] - 600
            for _ in range(6):
                ratio = self._mills_ratio(root)
                root += ratio * (self._log_density(root) + np.log(ratio) + flat[far])
            x[far] = root
        return self.scale * x.reshape(np.shape(t))

    def _log_density(self, x: Floats) -> Floats:
        return (self.shape - 1) * np.log(x) - x - math.lgamma(self.shape)

    def _mills_ratio(self, x: Floats) -> Floats:
        """(1 - F)/density by Legendre's continued fraction, for x far above the shape."""
        rest = np.zeros_like(x)
        for j in range(12, 0, -1):
            rest = j * (j - self.shape) / (x + 2 * j + 1 - self.shape - rest)
        return x / (x + 1 - self.shape - rest)

    def _derivative(self, t: Floats) -> Floats:
        return self.scale * np.exp(-t - self._log_density(self.inverse_hazard(t) / self.scale))

    def _draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return rng.gamma(self.shape, self.scale, shape)


def _normal_mills_ratio(z: Floats) -> Floats:
    return math.sqrt(math.pi / 2) * special.erfcx(z / math.sqrt(2))


@dataclass(frozen=True)
class Normal(_Parametric):
    r"""The normal distribution, with theta = 1/2. For loc = 0, :math:`B(t) \sim \ln(t)/(4t)`.

    Parameters
    ----------
    loc, scale
        The mean and the standard deviation.

    Examples
    --------
    >>> import wtclib as wtc
    >>> wtc.models.Normal(1.2).sample(3, rng=1).round(2)
    array([1.55, 2.02, 1.53])
    """

    loc: float = 0.0
    scale: float = 1.0
    theta = 0.5

    def inverse_hazard(self, t: ArrayLike) -> Floats:
        return self.loc - self.scale * special.ndtri_exp(-np.asarray(t, dtype=float))

    def _derivative(self, t: Floats) -> Floats:
        return self.scale * _normal_mills_ratio(-special.ndtri_exp(-t))

    def _draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return rng.normal(self.loc, self.scale, shape)


@dataclass(frozen=True)
class HalfNormal(_Parametric):
    r"""The absolute value of a centred normal, with theta = 1/2 and :math:`B(t) \sim \ln(t)/(4t)`.

    Parameters
    ----------
    scale
        The standard deviation of that normal.

    Examples
    --------
    >>> import numpy as np
    >>> import wtclib as wtc
    >>> wtc.models.HalfNormal().inverse_hazard(-np.log([0.05])).round(2)
    array([1.96])
    """

    scale: float = 1.0
    theta = 0.5

    def inverse_hazard(self, t: ArrayLike) -> Floats:
        t = np.asarray(t, dtype=float)
        x = np.array(-special.ndtri_exp(-t - math.log(2)))
        is_low = t < 0.5  # where t would lose its digits beside ln 2
        x[is_low] = math.sqrt(2) * special.erfinv(-np.expm1(-t[is_low]))
        return self.scale * x

    def _derivative(self, t: Floats) -> Floats:
        return self.scale * _normal_mills_ratio(self.inverse_hazard(t) / self.scale)

    def _draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return np.abs(rng.normal(0, self.scale, shape))


@dataclass(frozen=True)
class _LocationScale(_Parametric):
    """A model with Q(t) = loc + scale t + o(1)."""

    loc: float = 0.0
    scale: float = 1.0
    theta = 1.0

    @property
    def alpha(self) -> float:
        return -self.loc / self.scale + 0.0


@dataclass(frozen=True)
class Gumbel(_LocationScale):
    r"""The Gumbel distribution of maxima, with theta = 1. For loc = 0, B is exponentially small.

    .. math::

        F(x) = \exp\left(-e^{-(x - \mathrm{loc})/\mathrm{scale}}\right), \qquad
        B(t) \sim -\frac{\mathrm{loc}/\mathrm{scale}}{t}

    Parameters
    ----------
    loc, scale
        The mode, and a positive scale.

    Examples
    --------
    >>> import wtclib as wtc
    >>> wtc.models.Gumbel(loc=-1).alpha
    1.0
    """

    def inverse_hazard(self, t: ArrayLike) -> Floats:
        t = np.asarray(t, dtype=float)
        return self.loc + self.scale * (t - np.log(self._stretch(t)))

    @staticmethod
    def _stretch(t: Floats) -> Floats:
        """-ln(1 - u)/u at u = exp(-t); it is 1 to working accuracy from t = 40 on."""
        t = np.minimum(t, 40)
        u = np.exp(-t)
        return -np.where(t < 1, np.log(-np.expm1(-t)), np.log1p(-np.minimum(u, 0.5))) / u

    def _derivative(self, t: Floats) -> Floats:
        return self.scale / (-np.expm1(-t) * self._stretch(t))

    def _draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return self.loc - self.scale * np.log(rng.standard_exponential(shape))


@dataclass(frozen=True)
class Logistic(_LocationScale):
    r"""The logistic distribution, with theta = 1. For loc = 0, :math:`B(t) \sim (1 + 1/t)\,e^{-t}`.

    .. math:: F(x) = \frac{1}{1 + e^{-(x - \mathrm{loc})/\mathrm{scale}}}

    For any other loc, B has the leading term of the `Gumbel`.

    Parameters
    ----------
    loc, scale
        The mean, and a positive scale.

    Examples
    --------
    >>> import wtclib as wtc
    >>> wtc.models.Logistic(2.5).alpha
    -2.5
    """

    def inverse_hazard(self, t: ArrayLike) -> Floats:
        t = np.asarray(t, dtype=float)
        return self.loc + self.scale * (t + np.log(-np.expm1(-t)))

    def _derivative(self, t: Floats) -> Floats:
        return -self.scale / np.expm1(-t)


@dataclass(frozen=True)
class HalfLogistic(_Parametric):
    r"""The absolute value of a centred logistic, with theta = 1 and :math:`B(t) \sim -\ln(2)/t`.

    .. math:: 1 - F(x) = \frac{2}{1 + e^{x/\mathrm{scale}}}

    Parameters
    ----------
    scale
        Positive.

    Examples
    --------
    >>> import wtclib as wtc
    >>> round(wtc.models.HalfLogistic().alpha, 3)
    -0.693
    """

    scale: float = 1.0
    theta = 1.0
    alpha = -math.log(2)

    def inverse_hazard(self, t: ArrayLike) -> Floats:
        t = np.asarray(t, dtype=float)
        return self.scale * (t + np.log1p(-np.expm1(-t)))

    def _derivative(self, t: Floats) -> Floats:
        return 2 * self.scale / (2 - np.exp(-t))


@dataclass(frozen=True)
class _Derived(Model):
    """A model that is made from another, and has its theta."""

    model: Model

    def __post_init__(self) -> None:
        if not isinstance(self.model, Model):
            name = type(self).__name__
            raise TypeError(f"{name} needs a model first, such as Exponential(); got {self.model!r}.")
        object.__setattr__(self, "theta", self.model.theta)


@dataclass(frozen=True)
class Shifted(_Derived):
    r"""A constant plus another model. That leaves theta alone, and adds a term of order :math:`t^{-\theta}` to B.

    With the shift c, that term is about :math:`-c\,\theta/Q(t)`.

    Parameters
    ----------
    model
        Any `Model`.
    shift
        The constant.

    Examples
    --------
    >>> import wtclib as wtc
    >>> model = wtc.models.Shifted(wtc.models.Exponential(), 1)
    >>> print(model, model.theta, model.alpha)
    1 + Exponential 1.0 -1.0
    """

    shift: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "shift", real("shift", self.shift))

    def __str__(self) -> str:
        return f"{self.shift:.12g} + {self.model}"

    @property
    def alpha(self) -> float | None:
        if self.shift == 0 or self.theta > 1:
            return self.model.alpha
        scale = getattr(self.model, "scale", None)
        if self.theta < 1 or self.model.alpha is None or scale is None:
            return None
        return self.model.alpha - self.shift / scale

    def inverse_hazard(self, t: ArrayLike) -> Floats:
        return self.shift + self.model.inverse_hazard(t)

    def _derivative(self, t: Floats) -> Floats:
        return self.model._derivative(t)

    def _draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return self.shift + draw_samples(self.model, shape, rng)


@dataclass(frozen=True)
class AR1(_Derived):
    r"""A stationary series in which each value has the law of `model`, and depends on the one before.

    With independent standard normals :math:`\varepsilon_i`, and :math:`Z_1 = \varepsilon_1`,

    .. math:: Z_i = \rho Z_{i-1} + \sqrt{1 - \rho^2}\,\varepsilon_i, \qquad X_i = F^{-1}(\Phi(Z_i)).

    Parameters
    ----------
    model
        The margin: a `Model` of independent values. The series has its theta, Q and B.
    rho
        The correlation of neighbours in the Gaussian series, between -1 and 1.

    Notes
    -----
    A series lies along the last axis of `sample`. Whatever supposes independent values refuses this model, as
    `wtclib.exact` does.

    Examples
    --------
    >>> import wtclib as wtc
    >>> wtc.models.AR1(wtc.models.Exponential(), 0.9).sample(5, rng=1).round(2)
    array([1.01, 1.38, 1.48, 0.78, 1.16])
    """

    rho: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require_independent(self.model)
        object.__setattr__(self, "rho", real("rho", self.rho, above=-1, below=1))

    def __str__(self) -> str:
        return f"AR1({label(self.model)}, {self.rho:.12g})"

    @property
    def alpha(self) -> float | None:
        return self.model.alpha

    def inverse_hazard(self, t: ArrayLike) -> Floats:
        return self.model.inverse_hazard(t)

    def B(self, t: ArrayLike) -> Floats:
        return self.model.B(t)

    def _draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        innovations = rng.standard_normal(shape)
        innovations[..., 1:] *= math.sqrt(1 - self.rho**2)
        gaussian = scipy.signal.lfilter([1], [1, -self.rho], innovations)
        return self.inverse_hazard(-special.log_ndtr(-gaussian))


@dataclass(frozen=True)
class Contaminated(_Derived):
    r"""A model with outliers: each value is multiplied by `factor` with the probability `share`.

    With S for the survival function of `model`, that of the values as they are seen is

    .. math:: (1 - \text{share})\, S(x) + \text{share}\, S(x/\text{factor}).

    It has the same theta, but a sample of usual size hardly shows that. Q and B are those of this mixture, and so is
    the truth of a `wtclib.Quantile`.

    Parameters
    ----------
    model
        Any `Model`, an `AR1` too.
    share
        At least 0, and less than 1.
    factor
        Positive.

    Examples
    --------
    The same seed gives the same values, but for the outliers.

    >>> import wtclib as wtc
    >>> clean = wtc.models.Weibull(2)
    >>> wtc.models.Contaminated(clean, 0.2, 10).sample(6, rng=1) / clean.sample(6, rng=1)
    array([ 1.,  1., 10.,  1.,  1.,  1.])
    """

    share: float
    factor: float

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "share", real("share", self.share))
        object.__setattr__(self, "factor", real("factor", self.factor, above=0))
        if not 0 <= self.share < 1:
            raise ValueError(f"share must be at least 0 and less than 1, such as 0.02 for 2%; got {self.share:g}.")

    def __str__(self) -> str:
        return f"Contaminated({label(self.model)}, {self.share:.12g}, {self.factor:.12g})"

    def inverse_hazard(self, t: ArrayLike) -> Floats:
        # The probability e^-t is split between the clean values and the outliers, so that both reach the same level.
        t = np.asarray(t, dtype=float)
        low, high = np.full(t.shape, -_WIDEST_LOG_ODDS), np.full(t.shape, _WIDEST_LOG_ODDS)
        for _ in range(_HALVINGS):
            halfway = (low + high) / 2
            clean, outlier = self._levels(t, halfway)
            low, high = np.where(clean > outlier, halfway, low), np.where(clean > outlier, high, halfway)
        return np.minimum(np.maximum(*self._levels(t, low)), np.maximum(*self._levels(t, high)))

    @np.errstate(divide="ignore")
    def _levels(self, t: Floats, log_odds: Floats) -> tuple[Floats, Floats]:
        """Of the clean values and of the outliers, if a value of rarity t has these odds of being clean."""
        rarities = np.array([t - special.log_expit(log_odds), t - special.log_expit(-log_odds)])
        rarities[0] += np.log1p(-self.share)
        rarities[1] += np.log(self.share)
        levels = np.full_like(rarities, -np.inf)  # where there are too few values of a kind for its part
        levels[rarities > 0] = self.model.inverse_hazard(rarities[rarities > 0])
        return levels[0], self.factor * levels[1]

    def _draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        values = draw_samples(self.model, shape, rng)
        return np.where(rng.random(shape) < self.share, self.factor * values, values)


@dataclass(frozen=True)
class Custom(Model):
    """A model given by its inverse cumulative hazard. Its B comes by differencing.

    Parameters
    ----------
    function
        Q(t), as a rising function of an array.
    theta
        Its Weibull tail coefficient. The kit takes your word for it, so check that B tends to 0.
    name
        For tables and legends.

    Examples
    --------
    >>> import wtclib as wtc
    >>> model = wtc.models.Custom(lambda t: (t + 1) ** 0.5, theta=0.5, name="root of 1 + Exp")
    >>> model.B([9, 99]).round(4)
    array([-0.05 , -0.005])
    """

    function: Callable[[Floats], ArrayLike]
    theta: float
    name: str = "Custom"

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise TypeError(f"Custom needs the function Q(t) first; got {self.function!r}.")
        object.__setattr__(self, "theta", real("theta", self.theta, above=0))

    def __str__(self) -> str:
        return self.name

    def inverse_hazard(self, t: ArrayLike) -> Floats:
        return np.asarray(self.function(np.asarray(t, dtype=float)), dtype=float)


@dataclass(frozen=True)
class FromScipy(Model):
    """A distribution of `scipy.stats`, as a model.

    Far quantiles are checked against the density. Where SciPy cannot give them, a `ValueError` says so.

    Parameters
    ----------
    distribution
        A continuous one, frozen or of the newer kind.
    theta
        Its Weibull tail coefficient. The kit takes your word for it.

    Examples
    --------
    >>> from scipy import stats
    >>> import wtclib as wtc
    >>> print(wtc.models.FromScipy(stats.chi(3), theta=0.5))
    chi(3)
    """

    distribution: Any
    theta: float

    def __post_init__(self) -> None:
        _ScipyTail.of(self.distribution)  # refuses anything else
        object.__setattr__(self, "theta", real("theta", self.theta, above=0))

    def __str__(self) -> str:
        return self._tail.name

    @property
    def _tail(self) -> _ScipyTail:
        return _ScipyTail.of(self.distribution)

    def inverse_hazard(self, t: ArrayLike) -> Floats:
        return self._tail.inverse_hazard(np.asarray(t, dtype=float))

    def _derivative(self, t: Floats) -> Floats:
        return np.exp(-t - self._tail.logpdf(self.inverse_hazard(t)))

    def _draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return self._tail.draw(shape, rng)


@dataclass(frozen=True)
class Censored:
    """A lifetime that is seen only up to an independent time. It serves as a model in `wtclib.simulate`.

    Parameters
    ----------
    lifetime
        The model of the true values. Its theta is the one to be estimated.
    by
        The model of the time at which we stop watching.

    Examples
    --------
    >>> import wtclib as wtc
    >>> model = wtc.models.Censored(wtc.models.Weibull(2), by=wtc.models.Exponential(2))
    >>> z, censored = model.sample(10_000, rng=1)
    >>> float(censored.mean().round(1))
    0.3
    """

    lifetime: Model
    by: Model

    def __post_init__(self) -> None:
        if not (isinstance(self.lifetime, Model) and isinstance(self.by, Model)):
            raise TypeError(
                f"Censored needs two models, as in Censored(Weibull(2), Exponential()); got {self.lifetime!r} and "
                f"{self.by!r}. Wrap a SciPy distribution in FromScipy."
            )

    def __str__(self) -> str:
        return f"{self.lifetime} censored by {self.by}"

    @property
    def theta(self) -> float:
        return self.lifetime.theta

    def sample(self, size: int | tuple[int, ...], rng: Seed = None) -> tuple[Floats, Any]:
        """Independent draws, as they are seen.

        Parameters
        ----------
        size, rng
            As for `Model.sample`.

        Returns
        -------
        z : ndarray
            Each is the lesser of a lifetime and its time of censoring.
        censored : ndarray
            True where the lifetime is longer than that.
        """
        shape, generator = _shape(size), np.random.default_rng(rng)
        lifetimes, limits = draw_samples(self.lifetime, shape, generator), draw_samples(self.by, shape, generator)
        return np.minimum(lifetimes, limits), lifetimes > limits


# SciPy's far quantiles
#
# Many of SciPy's distributions compute the upper tail as 1 - cdf, and far out they give a wrong quantile with
# no warning. Their densities stay accurate, so integrating one is an independent test. If `isf` fails that test,
# the survival function is inverted instead; if that fails too, the distribution is refused.

_FOOT = 1e-4  # below this t, exp(-t) has fewer than twelve of its digits
_BODY = 8.0  # up to this t, even 1 - cdf has twelve digits left
_PROBES = 8  # values of t that are tested in a call, the largest among them
_TOLERANCE = 1e-6  # in t, which is a relative error of the probability
_DOUBLINGS = 200  # at most, to bracket a quantile

# A double-exponential rule for integrals from 0 to infinity.
_STEP = 1 / 16
_GRID = np.arange(-3.6, 3.6, _STEP)
_NODES = np.exp(np.pi / 2 * np.sinh(_GRID))
_WEIGHTS = _STEP * np.pi / 2 * np.cosh(_GRID) * _NODES


def is_newer_kind(law: Any) -> bool:
    """These do not survive pickling: Normal(mu=1, sigma=2), for one, comes back as the standard normal."""
    return hasattr(law, "iccdf")


@dataclass(frozen=True)
class _ScipyTail:
    """One face for SciPy's two kinds of distribution: the frozen ones, and those since version 1.15."""

    name: str
    ppf: Callable[[Any], Floats]
    isf: Callable[[Any], Floats]
    sf: Callable[[Any], Floats]
    logsf: Callable[[Any], Floats]
    logpdf: Callable[[Any], Floats]
    draw: Callable[[tuple[int, ...], np.random.Generator], Floats]
    bounded: bool

    @classmethod
    def of(cls, law: Any) -> _ScipyTail:
        if all(hasattr(law, name) for name in ("dist", "rvs", "isf", "logpdf")) and hasattr(law.dist, "logpdf"):
            arguments = [*map(str, law.args), *(f"{name}={value}" for name, value in law.kwds.items())]
            return cls(
                name=f"{law.dist.name}({', '.join(arguments)})",
                ppf=law.ppf,
                isf=law.isf,
                sf=law.sf,
                logsf=law.logsf,
                logpdf=law.logpdf,
                draw=lambda shape, rng: law.rvs(size=shape, random_state=rng),
                bounded=bool(np.isfinite(law.support()[1]).all()),
            )
        discrete = any(base.__name__ == "DiscreteDistribution" for base in type(law).__mro__)
        if is_newer_kind(law) and not isinstance(law, type) and not discrete:
            return cls(
                name=" ".join(str(law).split()),
                ppf=law.icdf,
                isf=law.iccdf,
                sf=law.ccdf,
                logsf=law.logccdf,
                logpdf=law.logpdf,
                draw=lambda shape, rng: law.sample(shape, rng=rng),
                bounded=bool(np.isfinite(law.support()[1]).all()),
            )
        raise TypeError(
            "FromScipy needs a continuous distribution with its parameters set: a frozen one such as "
            "scipy.stats.chi(3), or one of the newer kind such as scipy.stats.Normal(mu=1, sigma=2)."
        )

    @np.errstate(all="ignore")
    def inverse_hazard(self, t: Floats) -> Floats:
        far = t > _BODY
        if self.bounded or not far.any():
            return self._by_isf(t)
        x = np.empty(t.shape)
        x[~far] = self._by_isf(t[~far])
        x[far] = self._far_quantiles(t[far])
        return x[()]

    def _far_quantiles(self, t: Floats) -> Floats:
        probes = np.linspace(t.min(), t.max(), _PROBES)
        methods: list[Callable[[Floats], Floats]] = [  # from the quickest to the one that reaches furthest
            self._by_isf,
            partial(self._by_bisection, lambda x: np.log(self.sf(x))),
            partial(self._by_bisection, self.logsf),
        ]
        for method in methods:
            try:
                if self._density_agrees(method(probes), probes):
                    return method(t)
            except (ValueError, RuntimeError, OverflowError):  # SciPy's own search has given up
                continue
        raise ValueError(
            f"SciPy's {self.name} cannot reach t = {t.max():g}: its tail is not accurate so far out. "
            "Use a smaller n, or models.Custom with a formula for the inverse cumulative hazard."
        )

    def _by_isf(self, t: Floats) -> Floats:
        x = np.array(self.isf(np.exp(-t)))
        if (is_low := t < _FOOT).any():
            x[is_low] = self.ppf(-np.expm1(-t[is_low]))
        return x[()]

    def _by_bisection(self, log_survival: Callable[[Floats], Floats], t: Floats) -> Floats:
        """Solve log_survival(x) = -t."""
        middle, start = self.isf(np.array([0.5, np.exp(-_BODY)]))
        low, high = np.full(t.shape, middle), np.full(t.shape, start)
        for _ in range(_DOUBLINGS):
            short = log_survival(high) > -t
            if not short.any():
                break
            high[short] += high[short] - middle
        for _ in range(_HALVINGS):
            halfway = (low + high) / 2
            short = log_survival(halfway) > -t
            low, high = np.where(short, halfway, low), np.where(short, high, halfway)
        return high

    def _density_agrees(self, x: Floats, t: Floats) -> bool:
        """Whether the density's integral above each x is exp(-t)."""
        if not np.isfinite(x).all():
            return False
        scale = (x - self.isf(0.5)) / t  # roughly the mean excess over x
        density = np.exp(self.logpdf(x[:, None] + scale[:, None] * _NODES) + t[:, None])
        share = scale * (np.nan_to_num(density) @ _WEIGHTS)
        rounding = 10 * np.spacing(np.abs(x)) / scale
        return bool((np.abs(share - 1) <= _TOLERANCE + rounding).all())


def __dir__() -> list[str]:
    return __all__
