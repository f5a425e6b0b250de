"""Far quantiles of a SciPy distribution, checked against its density.

Many of SciPy's distributions compute the upper tail as 1 - cdf, and far out they give a wrong quantile with
no warning. Their densities stay accurate, so integrating one is an independent test. If `isf` fails that test,
the survival function is inverted instead; if that fails too, the distribution is refused.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .roots import solve
from .validate import Floats

_FOOT = 1e-4  # below this t, exp(-t) has fewer than twelve of its digits
_BODY = 8.0  # up to this t, even 1 - cdf has twelve digits left
_PROBES = 8  # values of t that are tested in a call, the largest among them
_TOLERANCE = 1e-6  # in t, which is a relative error of the probability
_DOUBLINGS, _HALVINGS = 200, 60  # at most, to bracket a quantile; and then to find it

# A double-exponential rule for integrals from 0 to infinity.
_STEP = 1 / 16
_GRID = np.arange(-3.6, 3.6, _STEP)
_NODES = np.exp(np.pi / 2 * np.sinh(_GRID))
_WEIGHTS = _STEP * np.pi / 2 * np.cosh(_GRID) * _NODES


def is_newer_kind(law: Any) -> bool:
    """These do not survive pickling: Normal(mu=1, sigma=2), for one, comes back as the standard normal."""
    return hasattr(law, "iccdf")


@dataclass(frozen=True)
class ScipyTail:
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
    def of(cls, law: Any) -> "ScipyTail":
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
        return solve(lambda x: -log_survival(x), t, low, high, _HALVINGS)

    def _density_agrees(self, x: Floats, t: Floats) -> bool:
        """Whether the density's integral above each x is exp(-t)."""
        if not np.isfinite(x).all():
            return False
        scale = (x - self.isf(0.5)) / t  # roughly the mean excess over x
        density = np.exp(self.logpdf(x[:, None] + scale[:, None] * _NODES) + t[:, None])
        share = scale * (np.nan_to_num(density) @ _WEIGHTS)
        rounding = 10 * np.spacing(np.abs(x)) / scale
        return bool((np.abs(share - 1) <= _TOLERANCE + rounding).all())
