"""One block of replications: its samples, their paths, and the sums that summarise them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.errors import EstimatorError
from .._base.stopping import check_stop
from .._base.validate import Floats
from .._estimators import AnyEstimator, GeneralisedMean, SpacingEstimator, call_path, normaliser, raw_means
from .._kernels.path_errors import sum_any_paths, sum_complete_paths
from .._kernels.spacings import log_spacings
from ..models import Model


def block_size(n: int) -> int:
    """Replications in a block. Seeds and stored studies depend on this rule: it must never change."""
    rows = max(1, min(256, 2**17 // n))
    return rows if rows < 8 else rows // 8 * 8


@dataclass(frozen=True)
class Block:
    start: int
    rows: int
    drawn: Floats | None = None  # R's stream is sequential, so its samples travel with the block


@dataclass(frozen=True)
class Cell:
    """One model at one sample size."""

    model: Any
    name: str
    n: int
    estimators: dict[str, AnyEstimator]
    replications: int
    seed: int
    generator: str
    nonpositive: str
    common: int = 0  # the smallest count of positive values, under nonpositive="common"

    def blocks(self) -> Iterator[Block]:
        size = block_size(self.n)
        for start in range(0, self.replications, size):
            yield Block(start, min(size, self.replications - start))

    def samples(self, block: Block) -> Floats:
        if block.drawn is not None:
            return block.drawn
        rng = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(block.start,)))
        if getattr(type(self.model), "sample", None) is Model.sample:
            x = self.model.sample((block.rows, self.n), rng)
        else:  # a user's sampler, which may know only of one sample at a time
            x = np.array([self.model.sample(self.n, rng=rng) for _ in range(block.rows)], dtype=float)
        if x.shape != (block.rows, self.n) or not np.isfinite(x).all():
            raise ValueError(f"The model {self.name} must give n = {self.n} finite values a sample; mend its sampler.")
        return x


@dataclass(frozen=True)
class _Paths:
    """One estimator's paths on a block: values[row, k-1] * factors[group[row], k-1] for k < used[row]."""

    values: Floats
    factors: Floats
    group: Any
    used: Any

    @property
    def are_alike(self) -> bool:
        """Whether all rows have the same factors, and reach the last column."""
        return len(self.factors) == 1 and self.used.min() > self.values.shape[1]


def _positive_tops(cell: Cell, samples: Floats) -> tuple[Floats, Any]:
    """Each row sorted downwards, and how many of its values are used. Past those it repeats the last one."""
    x, used = np.sort(samples)[:, ::-1], np.full(len(samples), cell.common or cell.n)
    if not cell.common and x[:, -1].min() <= 0:
        used = (x > 0).sum(axis=1)
    x = x[:, : max(2, used.max())]
    if used.min() < x.shape[1]:
        x = np.maximum(x, np.where(used > 0, x[np.arange(len(x)), used - 1], 1.0)[:, None])
    return x, used


def _normalisers(name: str, sizes: list[int], count: int) -> Floats:
    table = np.ones((len(sizes), count))
    for row, size in zip(table, sizes, strict=True):
        if size > 1:
            row[: size - 1] = normaliser(name, size, size - 1)[:count]
    return table


def _paths(cell: Cell, block: Block) -> Iterator[_Paths]:
    samples = cell.samples(block)
    x, used = _positive_tops(cell, samples)
    d, n = log_spacings(x), np.full(block.rows, cell.n) if cell.nonpositive == "full" else used
    sizes, group = np.unique(n, return_inverse=True)
    shared = [e for e in cell.estimators.values() if _is_builtin(e) and isinstance(e, GeneralisedMean)]
    raw = dict(zip(shared, raw_means(shared, d), strict=True))
    factors = {name: _normalisers(name, sizes.tolist(), d.shape[1]) for name in {e.normalisation for e in shared}}

    for name, estimator in cell.estimators.items():
        check_stop()
        if _is_builtin(estimator) and isinstance(estimator, GeneralisedMean):
            yield _Paths(raw[estimator], factors[estimator.normalisation], group, used)
            continue
        values = np.full_like(d, np.nan)
        for row in np.flatnonzero(used > 1).tolist():
            last = used[row] - 1
            if _is_builtin(estimator) and isinstance(estimator, SpacingEstimator):
                values[row, :last] = estimator._from_spacings(d[row : row + 1, :last], int(n[row]))
                continue
            sample = samples[row][samples[row] >= x[row, last]]  # in the order drawn,
            sample = sample if len(sample) == used[row] else x[row, : last + 1]  # unless the cut splits a tie
            try:
                values[row, :last] = call_path(estimator, sample, int(n[row]))
            except Exception as cause:
                raise EstimatorError(
                    f"The estimator {name!r} failed on the model {cell.name} with n = {cell.n}, in replication "
                    f"{block.start + row + 1}: {type(cause).__name__}: {cause}. "
                    "That sample is this error's .sample attribute.",
                    sample,
                ) from cause
        yield _Paths(values, np.ones((1, d.shape[1])), np.zeros_like(group), used)


def _is_builtin(estimator: Any) -> bool:
    return getattr(type(estimator), "path", None) is SpacingEstimator.path


def error_sums(cell: Cell, block: Block) -> dict[str, Floats]:
    """For each estimator and k: the count of finite errors e, and the sums of e, e^2 and e^4."""
    sums, failed = np.zeros((len(cell.estimators), 4, cell.n - 1)), np.zeros(len(cell.estimators))
    theta = float(cell.model.theta)
    for i, paths in enumerate(_paths(cell, block)):
        if not (paths.are_alike and sum_complete_paths(paths.values, paths.factors[0], theta, sums[i])):
            failed[i] = sum_any_paths(paths.values, paths.factors, paths.group, paths.used, theta, sums[i])
    return {"sums": sums, "failed": failed}


def pair_sums(cell: Cell, block: Block, levels: Any) -> dict[str, Floats]:
    """Joint sums of the errors at each estimator's own level, over replications where both are finite.

    pairs[i, j, a, b] sums f_i(e_a) f_j(e_b) with f = (1, e, e^2, e^4).
    """
    errors = np.full((len(cell.estimators), block.rows), np.nan)
    for row, k, paths in zip(errors, levels, _paths(cell, block), strict=True):
        if 0 < k <= paths.values.shape[1]:
            estimates = paths.values[:, k - 1] * paths.factors[paths.group, k - 1]
            row[:] = np.where(k < paths.used, estimates - cell.model.theta, np.nan)
    finite = np.isfinite(errors)
    errors[~finite] = 0
    powers = np.array([finite, errors, errors**2, errors**4])
    return {"pairs": np.einsum("iar,jbr->ijab", powers, powers)}
