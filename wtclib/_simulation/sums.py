"""The work on one block: the paths of its samples, and the sums of their errors."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base.errors import EstimatorError
from .._base.own_estimators import call_path, checked_path
from .._base.validate import Floats
from .._kernels import means
from .._kernels.censoring import EventSpacings
from .._kernels.log_scale import log_spacings
from .._kernels.runtime import check_stop, kernel
from ..estimators import GeneralisedMean, MeanOfOrder, PowerMean, SpacingEstimator, normaliser
from ..models import Censored
from ..rivals import CensoredHazard
from .blocks import Block, Cell


@dataclass(frozen=True)
class _Paths:
    """One estimator's paths on a block: values[row, k-1] * factors[group[row], k-1] for k < used[row]."""

    values: Floats
    factors: Floats
    group: Any
    used: Any
    failed: int | None = None  # samples; by default, those that lack any of these estimates


def unnormalised_paths(estimators: Sequence[GeneralisedMean], d: Floats) -> list[Floats]:
    """Each estimator's mean of the excesses, with all the work that they can share done once."""
    powers = means.power_means(d, [e.p for e in estimators if isinstance(e, PowerMean)])
    orders = {p: means.mean_of_order(d, p) for p in {e.p for e in estimators if isinstance(e, MeanOfOrder)}}
    return [(powers if isinstance(e, PowerMean) else orders)[e.p] for e in estimators]


def _shared_means(cell: Cell, d: Floats) -> dict[GeneralisedMean, Floats]:
    """The unnormalised paths of those estimators that are the paper's."""
    shared = [e for e in cell.estimators.values() if _is_builtin(e) and isinstance(e, GeneralisedMean)]
    return dict(zip(shared, unnormalised_paths(shared, d), strict=True))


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
    return _censored_paths(cell, block) if isinstance(cell.model, Censored) else _plain_paths(cell, block)


def _plain_paths(cell: Cell, block: Block) -> Iterator[_Paths]:
    samples = cell.samples(block)
    x, used = _positive_tops(cell, samples)
    d, n = log_spacings(x), np.full(block.rows, cell.n) if cell.nonpositive == "full" else used
    sizes, group = np.unique(n, return_inverse=True)
    raw = _shared_means(cell, d)
    factors = {name: _normalisers(name, sizes.tolist(), d.shape[1]) for name in {e.normalisation for e in raw}}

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
            with _blaming(name, cell, block.start + row, sample):
                values[row, :last] = call_path(estimator, sample, int(n[row]))
        yield _Paths(values, np.ones((1, d.shape[1])), np.zeros_like(group), used)


def _censored_paths(cell: Cell, block: Block) -> Iterator[_Paths]:
    """Each row has a normalisation of its own, and k counts its events, except in `CensoredHazard`."""
    z, censored = cell.censored_samples(block)
    events = EventSpacings.of(z, censored)
    raw, counts = _shared_means(cell, events.of_values), events.counts
    for name, estimator in cell.estimators.items():
        check_stop()
        if _is_builtin(estimator) and isinstance(estimator, GeneralisedMean):
            yield _Paths(raw[estimator], estimator._censored_normaliser(events), np.arange(block.rows), counts)
        elif isinstance(estimator, CensoredHazard):
            paths = _row_by_row(name, cell, block, z, censored, counts, used=events.sizes)
            yield replace(paths, failed=int(np.sum(counts < 2)))  # a k with no event on one side is no failure
        else:
            yield _row_by_row(name, cell, block, z, censored, counts, used=counts)


def _row_by_row(name: str, cell: Cell, block: Block, z: Floats, censored: Any, events: Any, used: Any) -> _Paths:
    """An estimator's path on each censored sample that has two events, for k < used[row]."""
    values = np.full((len(z), max(1, used.max() - 1)), np.nan)
    for row in np.flatnonzero(events > 1).tolist():
        is_positive, last = z[row] > 0, used[row] - 1
        replication = None if block.is_trial else block.start + row  # fewer rows have other censoring times
        with _blaming(name, cell, replication, z[row]):
            path = checked_path(cell.estimators[name], z[row][is_positive], censored=censored[row][is_positive])
        values[row, :last] = path[:last]
    return _Paths(values, np.ones_like(values[:1]), np.zeros_like(used), used)


@contextmanager
def _blaming(name: str, cell: Cell, replication: int | None, sample: Floats) -> Iterator[None]:
    """An exception in a user's estimator is told with where it happened."""
    try:
        yield
    except Exception as cause:
        where = "a trial sample" if replication is None else f"replication {replication}"
        raise EstimatorError(
            f"The estimator {name!r} failed on the model {cell.name} with n = {cell.n} and the seed {cell.seed}, "
            f"in {where}: {type(cause).__name__}: {cause}. Replications count from 0, as in Study.replay. "
            "The values are this error's .sample attribute.",
            sample,
            replication,
        ) from cause


def _is_builtin(estimator: Any) -> bool:
    return getattr(type(estimator), "path", None) is SpacingEstimator.path


def error_sums(cell: Cell, block: Block) -> dict[str, Floats]:
    """For each estimator and k: the count of finite errors e, and the sums of e, e^2 and e^4."""
    sums, failed = np.zeros((len(cell.estimators), 4, cell.n - 1)), np.zeros(len(cell.estimators))
    theta = float(cell.model.theta)
    for i, paths in enumerate(_paths(cell, block)):
        with_gaps = _sum_errors(paths.values, paths.factors, paths.group, paths.used, theta, sums[i])
        failed[i] = with_gaps if paths.failed is None else paths.failed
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


@kernel
def _sum_errors(values: Floats, factors: Floats, group: Any, used: Any, theta: float, sums: Floats) -> int:
    """Add the errors of some `_Paths` to the four rows of `sums`.

    Returns the number of samples that lack an estimate at some k they could have.
    """
    count, first, second, fourth = sums[0], sums[1], sums[2], sums[3]
    failed = 0
    for row in range(len(values)):
        path, factor, missing = values[row], factors[group[row]], 0
        for k in range(used[row] - 1):
            error = path[k] * factor[k] - theta
            finite = abs(error) < np.inf
            error = error if finite else 0.0
            missing += not finite
            count[k] += finite
            first[k] += error
            second[k] += error * error
            fourth[k] += (error * error) * (error * error)
        failed += missing > 0 or used[row] < 2
    return failed
