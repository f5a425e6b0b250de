"""A test of the assumption that the tail is of Weibull type."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ..._base.inputs import one_series, uncensored
from ..._base.validate import Floats, Seed
from ..._kernels.log_scale import log_spacings
from ..._public import public_in
from ..._slopes.ranks import Ranks
from ..._slopes.ties import spread_ties

_DRAWS, _LEVEL = 999, 0.05


@public_in("wtclib")
@dataclass(frozen=True)
class TailCheck:
    """What `check_tail` returns.

    Attributes
    ----------
    p_value
        Of the assumption that the tail is of Weibull type.
    direction
        "heavier" or "bounded": the side on which the top values depart more.
    k
        The number of top values that were tested.
    """

    p_value: float
    direction: str
    k: int

    @property
    def flagged(self) -> bool:
        """Whether the assumption is rejected at the 5% level."""
        return self.p_value <= _LEVEL

    @property
    def finding(self) -> str:
        """The result, in words."""
        if not self.flagged:
            return f"The top {self.k} values do not contradict a Weibull-type tail (p-value {self.p_value:.2f})."
        evidence = f"(p-value {self.p_value:.3f}, top {self.k} values)"
        if self.direction == "bounded":
            return f"The tail looks bounded, which a Weibull-type tail is not {evidence}."
        causes = "It may be Pareto or lognormal, or of Weibull type with a mixture or a shift of origin."
        return f"The tail looks heavier than a Weibull-type tail {evidence}. {causes}"

    def __str__(self) -> str:
        risk = "far too low" if self.direction == "heavier" else "too high"
        return f"{self.finding} Levels from a Weibull-type tail may be {risk}." if self.flagged else self.finding


@public_in("wtclib")
def check_tail(x: ArrayLike, *, rng: Seed = 0) -> TailCheck:
    """Test whether a tail is of Weibull type, against a heavier one and against a bounded one.

    Parameters
    ----------
    x
        One sample. Only its positive values are used.
    rng
        The seed of the simulation that calibrates the test.

    Returns
    -------
    TailCheck

    Notes
    -----
    The test is ours. A heavier tail makes the slope of the Weibull QQ plot keep rising. So does a shift of origin,
    which is no fault, so the plain spacings, which ignore shifts, must be rising too. A bounded tail makes those
    spacings fall faster than 1/t, the limit as theta goes to 0. Each trend is compared with the trends of 999 simulated
    sets of exponential spacings.

    The plain spacings also rise if theta is above 1. So a shifted tail of that kind is flagged far more often than 5%
    of the time, and so is a mixture. docs/fitting.md gives the test's size and power.

    Examples
    --------
    >>> import numpy as np
    >>> import wtclib as wtc
    >>> wtc.check_tail(1 + np.random.default_rng(1).pareto(2, 1000)).flagged
    True
    """
    values = uncensored(one_series(x)).values
    if len(np.unique(values[values > 0])) < 5:
        raise ValueError("x must be one sample with at least 5 different positive values.")
    top = spread_ties(np.sort(values[values > 0]))[0][::-1]
    return check_top(top, Ranks(len(top)), rng)


def check_top(top: Floats, ranks: Ranks, rng: Seed) -> TailCheck:
    """The check on the largest values, in descending order."""
    k = min(len(top) - 1, max(4, int(min(0.3 * ranks.n, 10 * math.sqrt(ranks.n)))))
    expected, t = ranks.expected_spacings(k)
    slopes = log_spacings(top[: k + 1]) / expected
    spacings = ranks.at_risk(0, k) * -np.diff(top[: k + 1] / top[0])

    null = _seeded_null(t.tobytes(), rng) if isinstance(rng, int) else _null_trends(t, rng)
    heavier = (1 + np.sum(null >= min(float(_trend(slopes, t)), float(_trend(spacings, t))))) / (_DRAWS + 1)
    bounded = (1 + np.sum(null <= _trend(spacings * t, t))) / (_DRAWS + 1)
    # No tail is near both boundaries at once, so taking the smaller needs no allowance for two tests.
    return TailCheck(float(min(heavier, bounded)), "heavier" if heavier <= bounded else "bounded", k)


def _trend(z: Floats, t: Floats) -> Floats:
    return z @ np.log(t) / z.sum(axis=-1)


def _null_trends(t: Floats, rng: Seed) -> Floats:
    generator = np.random.default_rng(rng)
    return np.concatenate([_trend(generator.standard_exponential((_DRAWS // 9, len(t))), t) for _ in range(9)])


@lru_cache(maxsize=64)
def _seeded_null(t: bytes, seed: int) -> Floats:
    """With one seed, all samples of one size have the same."""
    return _null_trends(np.frombuffer(t), seed)
