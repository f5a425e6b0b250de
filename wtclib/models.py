"""Distributions with a Weibull-type tail.

A model is known by Q, the inverse of its cumulative hazard H = -ln(1 - F): Q(E) has the distribution F when
E is a standard exponential. Q(t) = t^theta L(t) with L slowly varying, and B(t) = t L'(t)/L(t) is the amount
by which the slope of ln Q against ln t exceeds theta.

>>> model = Gamma(0.75)
>>> model.theta, model.sample(1000, rng=1).shape
(1.0, (1000,))
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ._base.scipy_tail import ScipyTail
from ._base.validate import Floats, Seed, real, whole

__all__ = [
    "Censored",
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


class Model:
    """Base of the models. A subclass needs `theta` and `inverse_hazard`."""

    theta: float

    def inverse_hazard(self, t: ArrayLike) -> Floats:
        """Q(t): the level exceeded with probability exp(-t)."""
        raise NotImplementedError(f"{type(self).__name__} must define inverse_hazard(t).")

    def B(self, t: ArrayLike) -> Floats:
        """The second-order function t Q'(t)/Q(t) - theta; exact, not only its leading term."""
        t = np.asarray(t, dtype=float)
        return t * self._derivative(t) / self.inverse_hazard(t) - self.theta

    @property
    def alpha(self) -> float | None:
        """The limit of t B(t), or None where it is infinite or not known."""
        return None

    def sample(self, size: int | tuple[int, ...], rng: Seed = None) -> Floats:
        """Independent draws: n of them, or an array of the given shape."""
        shape = tuple(whole("size", s, least=0) for s in (size if isinstance(size, tuple) else (size,)))
        return self._draw(np.random.default_rng(rng), shape)

    def sample_top(self, n: int, k: int, *, replications: int = 1, rng: Seed = None) -> Floats:
        """The k + 1 largest of n draws, largest first, one replication a row, at a cost free of n.

        On the exponential scale the smallest of them is -ln Beta(k + 1, n - k), and the others exceed it
        by independent standard exponentials. Pass a huge n as an integer, such as 10**400.
        """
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
    """1 - F(x) = exp(-x/scale); theta = 1 and B = 0."""

    scale: float = 1.0
    theta = 1.0
    alpha = 0.0

    def inverse_hazard(self, t: ArrayLike) -> Floats:
        return self.scale * np.asarray(t, dtype=float)

    def B(self, t: ArrayLike) -> Floats:
        return np.zeros(np.shape(t))


@dataclass(frozen=True)
class Weibull(_Parametric):
    """1 - F(x) = exp(-(x/scale)^shape); theta = 1/shape and B = 0."""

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
    """Density proportional to x^(shape-1) exp(-x/scale); theta = 1 and B(t) ~ (1 - shape) ln(t)/t."""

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
    """The normal distribution; theta = 1/2 and, for loc = 0, B(t) ~ ln(t)/(4 t)."""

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
    """The absolute value of a centred normal; theta = 1/2 and B(t) ~ ln(t)/(4 t)."""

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
    """F(x) = exp(-exp(-(x - loc)/scale)); theta = 1 and B(t) ~ -(loc/scale)/t."""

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
    """F(x) = 1/(1 + exp(-(x - loc)/scale)); theta = 1 and, for loc = 0, B(t) ~ (1 + 1/t) exp(-t)."""

    def inverse_hazard(self, t: ArrayLike) -> Floats:
        t = np.asarray(t, dtype=float)
        return self.loc + self.scale * (t + np.log(-np.expm1(-t)))

    def _derivative(self, t: Floats) -> Floats:
        return -self.scale / np.expm1(-t)


@dataclass(frozen=True)
class HalfLogistic(_Parametric):
    """The absolute value of a centred logistic; theta = 1 and B(t) ~ -ln(2)/t."""

    scale: float = 1.0
    theta = 1.0
    alpha = -math.log(2)

    def inverse_hazard(self, t: ArrayLike) -> Floats:
        t = np.asarray(t, dtype=float)
        return self.scale * (t + np.log1p(-np.expm1(-t)))

    def _derivative(self, t: Floats) -> Floats:
        return 2 * self.scale / (2 - np.exp(-t))


@dataclass(frozen=True)
class Shifted(Model):
    """`shift` plus another model. That leaves theta alone and adds a term of order t^(-theta) to B."""

    model: Model
    shift: float = 1.0

    def __post_init__(self) -> None:
        if not isinstance(self.model, Model):
            raise TypeError(f"Shifted needs a model first, as in Shifted(Exponential(), 1); got {self.model!r}.")
        object.__setattr__(self, "shift", real("shift", self.shift))
        object.__setattr__(self, "theta", self.model.theta)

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
        return self.shift + self.model.sample(shape, rng)


@dataclass(frozen=True)
class Custom(Model):
    """A model given by its inverse cumulative hazard, a function of an array; B comes by differencing.

    >>> model = Custom(lambda t: (t + 1) ** 0.5, theta=0.5, name="root of 1 + Exp")
    >>> float(model.B(9).round(4))
    -0.05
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
    """A continuous `scipy.stats` distribution, frozen or of the newer kind, with the theta that you state for it.

    Far quantiles are checked against the density. Where SciPy cannot give them, a `ValueError` says so.

    >>> from scipy import stats
    >>> print(FromScipy(stats.chi(3), theta=0.5))
    chi(3)
    """

    distribution: Any
    theta: float

    def __post_init__(self) -> None:
        ScipyTail.of(self.distribution)  # refuses anything else
        object.__setattr__(self, "theta", real("theta", self.theta, above=0))

    def __str__(self) -> str:
        return self._tail.name

    @property
    def _tail(self) -> ScipyTail:
        return ScipyTail.of(self.distribution)

    def inverse_hazard(self, t: ArrayLike) -> Floats:
        return self._tail.inverse_hazard(np.asarray(t, dtype=float))

    def _derivative(self, t: Floats) -> Floats:
        return np.exp(-t - self._tail.logpdf(self.inverse_hazard(t)))

    def _draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return self._tail.draw(shape, rng)


@dataclass(frozen=True)
class Censored:
    """A lifetime that is seen only up to an independent time `by`. Its theta is the lifetime's.

    It serves as a model in `wtclib.simulate`.

    >>> z, censored = Censored(Weibull(2), by=Exponential(2)).sample(10_000, rng=1)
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
        """The values that are seen, and a mask that is True where the lifetime is longer than that."""
        generator = np.random.default_rng(rng)
        lifetimes, limits = self.lifetime.sample(size, generator), self.by.sample(size, generator)
        return np.minimum(lifetimes, limits), lifetimes > limits
