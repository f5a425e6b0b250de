"""The random numbers that R draws after set.seed(seed), written from the published algorithms.

Uniforms come from the Mersenne Twister and normals from inversion. Gammas of shape below 1 use algorithm GS
(Ahrens and Dieter, 1974), which takes its exponentials from algorithm SA (Ahrens and Dieter, 1972).
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import ndtri

from .. import models
from .._base.validate import Floats
from .._kernels.runtime import kernel

_LN2 = math.log(2)
_PARTIAL_SUMS = np.cumsum([_LN2**i / math.factorial(i) for i in range(1, 17)])
_PARTIAL_SUMS[-1] = 1.0
_RESERVE = 40  # more uniforms than one attempt of GS can use


class RStream:
    """One stream; successive calls continue it."""

    def __init__(self, seed: int) -> None:
        words = [seed % 2**32]
        for _ in range(50 + 625):
            words.append((69069 * words[-1] + 1) % 2**32)
        self._bits = np.random.MT19937()
        key = np.array(words[-624:], dtype=np.uint32)
        self._bits.state = {"bit_generator": "MT19937", "state": {"key": key, "pos": 624}}
        self._unused = np.empty(0)

    def uniform(self, count: int) -> Floats:
        kept, self._unused = self._unused[:count], self._unused[count:]
        fresh = _to_unit_interval(self._bits.random_raw(count - len(kept)))
        return np.concatenate([kept, fresh]) if len(kept) else fresh

    def normal(self, count: int) -> Floats:
        u = self.uniform(2 * count)
        return ndtri((np.floor(2.0**27 * u[::2]) + u[1::2]) / 2.0**27)

    def gamma(self, shape: float, count: int) -> Floats:
        out, done = np.empty(count), 0
        while done < count:
            u = self.uniform(max(len(self._unused), 3 * (count - done) + 2 * _RESERVE))
            made, used = _gamma(u, shape, out[done:])
            done, self._unused = done + made, u[used:]
        return out


def r_sampler(model: Any) -> Callable[[RStream, int], Floats]:
    """How R draws from `model`, by the recipe in docs/reproducing.md."""
    match type(model):
        case models.Exponential | models.Weibull:
            return lambda stream, count: model.inverse_hazard(-np.log(stream.uniform(count)))
        case models.Gamma if model.shape < 1:
            return lambda stream, count: model.scale * stream.gamma(model.shape, count)
        case models.HalfNormal:
            return lambda stream, count: model.scale * np.abs(stream.normal(count))
        case models.Normal:
            return lambda stream, count: model.loc + model.scale * stream.normal(count)
        case models.Gumbel:
            return lambda stream, count: model.loc - model.scale * np.log(-np.log(stream.uniform(count)))
        case models.HalfLogistic:
            return lambda stream, count: model.scale * np.log((1 + (u := stream.uniform(count))) / (1 - u))
        case models.Shifted:
            inner = r_sampler(model.model)
            return lambda stream, count: model.shift + inner(stream, count)
    raise ValueError(
        f"R's stream is not available for {model}: it covers the paper's six families (Gamma with a shape "
        "below 1), Normal, and their shifts. Use generator='numpy'."
    )


@kernel
def _to_unit_interval(words: Any) -> Floats:
    out = np.empty(len(words))
    for i in range(len(words)):
        out[i] = np.int64(words[i]) * 2.3283064365386963e-10 if words[i] else 0.5 / (2**32 - 1)
    return out


@kernel
def exponential_at(u: Floats, at: int) -> tuple[float, int]:
    """Algorithm SA on the uniforms from position `at`; also gives the next unused position."""
    # The leading zero bits of the uniform count whole multiples of ln 2. Being strictly inside (0, 1),
    # it is a normal float, so its exponent field holds that count.
    halvings = 1023 - ((np.float64(u[at]).view(np.int64) - 1) >> 52)
    rest = u[at] * (1 << halvings) - 1
    whole = (halvings - 1) * _LN2
    if rest <= _LN2:
        return whole + rest, at + 1
    smallest, count = min(u[at + 1], u[at + 2]), 2
    while rest > _PARTIAL_SUMS[count - 1]:
        count += 1
        smallest = min(smallest, u[at + count])
    return whole + smallest * _LN2, at + count + 1


@kernel
def _gamma(u: Floats, shape: float, out: Floats) -> tuple[int, int]:
    """Fill `out` by algorithm GS while uniforms last; returns how many values and uniforms that took."""
    bound, made, at = 1 + shape / math.e, 0, 0
    while made < len(out) and at + _RESERVE < len(u):
        position = bound * u[at]
        exponential, at = exponential_at(u, at + 1)
        if position >= 1:
            out[made] = -math.log((bound - position) / shape)
            made += exponential >= (1 - shape) * math.log(out[made])
        else:
            out[made] = math.exp(math.log(position) / shape)
            made += exponential >= out[made]
    return made, at
