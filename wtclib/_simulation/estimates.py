"""Every method's estimates on the samples of one block."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base.errors import EstimatorError, NoEstimateError, UndefinedEstimateWarning
from .._base.own_estimators import path_function
from .._base.validate import Floats
from .._kernels import means
from .._kernels.censoring import EventSpacings
from .._kernels.log_scale import log_spacings
from .._kernels.runtime import check_stop
from ..estimators import GeneralisedMean, MeanOfOrder, PowerMean, SpacingEstimator, normaliser
from ..models import Censored
from ..rivals import CensoredHazard
from .answers import FORMS, NO_ANSWER, Answer, answer_of
from .blocks import Block, Cell
from .design import is_our_estimator


@dataclass(frozen=True)
class Estimates:
    """Of one method: values[row, k-1] * factors[group[row], k-1] for k < used[row]. A number stands at k = 1."""

    values: Floats
    factors: Floats
    group: Any
    used: Any
    failed: int | None = None  # samples; by default, those that lack any of these estimates
    forms: list[int] | None = None  # how many answers had each of `FORMS`, if the method was called on each sample
    intervals: Floats | None = None  # lower ends, upper ends and confidence levels, each in the shape of the values


@dataclass(frozen=True)
class _Call:
    """What a method gets for one sample, and the last k that counts."""

    x: Floats
    options: dict[str, Any]
    last: int


def estimates_on(cell: Cell, block: Block) -> Iterator[Estimates]:
    return _on_censored_samples(cell, block) if isinstance(cell.model, Censored) else _on_samples(cell, block)


def is_builtin(estimator: Any) -> bool:
    """Whether it is computed on the log-spacings of a block, and not called on each sample."""
    return getattr(type(estimator), "path", None) is SpacingEstimator.path


def unnormalised_paths(estimators: Sequence[GeneralisedMean], d: Floats) -> list[Floats]:
    """Each estimator's mean of the excesses, with all the work that they can share done once."""
    powers = means.power_means(d, [e.p for e in estimators if isinstance(e, PowerMean)])
    orders = {p: means.mean_of_order(d, p) for p in {e.p for e in estimators if isinstance(e, MeanOfOrder)}}
    return [(powers if isinstance(e, PowerMean) else orders)[e.p] for e in estimators]


def _shared_means(cell: Cell, d: Floats) -> dict[GeneralisedMean, Floats]:
    """The unnormalised paths of those estimators that are the paper's."""
    shared = [e for e in cell.estimators.values() if is_builtin(e) and isinstance(e, GeneralisedMean)]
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


def _gets_every_value(cell: Cell, estimator: Any) -> bool:
    """The kit's own take logarithms."""
    return cell.nonpositive == "keep" and not is_our_estimator(estimator) and not is_builtin(estimator)


def _on_samples(cell: Cell, block: Block) -> Iterator[Estimates]:
    samples = cell.samples(block)
    x, used = _positive_tops(cell, samples)
    d, n = log_spacings(x), np.full(block.rows, cell.n) if cell.nonpositive == "full" else used
    sizes, group = np.unique(n, return_inverse=True)
    raw = _shared_means(cell, d)
    factors = {name: _normalisers(name, sizes.tolist(), d.shape[1]) for name in {e.normalisation for e in raw}}
    rows = np.flatnonzero(used > 1).tolist()

    def on_positives(row: int) -> _Call:
        last = used[row] - 1
        sample = samples[row][samples[row] >= x[row, last]]  # in the order drawn,
        sample = sample if len(sample) == used[row] else x[row, : last + 1]  # unless the cut splits a tie
        return _Call(sample, {} if n[row] == used[row] else {"n": int(n[row])}, last)

    for name, estimator in cell.estimators.items():
        check_stop()
        if is_builtin(estimator) and isinstance(estimator, GeneralisedMean):
            yield Estimates(raw[estimator], factors[estimator.normalisation], group, used)
        elif is_builtin(estimator) and isinstance(estimator, SpacingEstimator):
            values = np.full_like(d, np.nan)
            for row in rows:
                values[row, : used[row] - 1] = estimator._from_spacings(d[row : row + 1, : used[row] - 1], int(n[row]))
            yield Estimates(values, np.ones((1, d.shape[1])), np.zeros_like(group), used)
        elif _gets_every_value(cell, estimator):
            yield _called(name, cell, block, {row: _Call(sample, {}, cell.n - 1) for row, sample in enumerate(samples)})
        else:
            yield _called(name, cell, block, {row: on_positives(row) for row in rows})


def _on_censored_samples(cell: Cell, block: Block) -> Iterator[Estimates]:
    """Each row has a normalisation of its own, and k counts its events, except in `CensoredHazard`."""
    z, censored = cell.censored_samples(block)
    events = EventSpacings.of(z, censored)
    raw = _shared_means(cell, events.of_values)

    def calls(is_seen: Any, used: Any) -> dict[int, _Call]:
        rows = np.flatnonzero(np.sum(is_seen & ~censored, axis=1) > 1).tolist()
        return {i: _Call(z[i][is_seen[i]], {"censored": censored[i][is_seen[i]]}, used[i] - 1) for i in rows}

    for name, estimator in cell.estimators.items():
        check_stop()
        if is_builtin(estimator) and isinstance(estimator, GeneralisedMean):
            factors = estimator._censored_normaliser(events)
            yield Estimates(raw[estimator], factors, np.arange(block.rows), events.counts)
        elif isinstance(estimator, CensoredHazard):
            found = _called(name, cell, block, calls(z > 0, events.sizes))
            yield replace(found, failed=int(np.sum(events.counts < 2)))  # a k with no event on one side is no failure
        elif _gets_every_value(cell, estimator):
            yield _called(name, cell, block, calls(np.ones_like(censored), np.sum(~censored, axis=1)))
        else:
            yield _called(name, cell, block, calls(z > 0, events.counts))


def _called(name: str, cell: Cell, block: Block, calls: dict[int, _Call]) -> Estimates:
    """The method's answers in these rows of the block. The other rows have too few values."""
    method, answers = path_function(cell.estimators[name]), [NO_ANSWER] * block.rows
    with warnings.catch_warnings(action="ignore", category=UndefinedEstimateWarning):  # a study warns of them once
        for row, call in calls.items():
            try:
                answers[row] = answer_of(method(call.x.copy(), **call.options), len(call.x)).up_to(call.last)
            except NoEstimateError:
                continue
            except Exception as cause:
                raise _failure(name, cell, block, row, call.x, cause) from cause
    return _stacked(answers, as_logarithms=cell.target is not None and cell.target.log)


@np.errstate(divide="ignore")
def _stacked(answers: list[Answer], as_logarithms: bool) -> Estimates:
    width = max(answer.k.max() for answer in answers)
    table = np.full((max(len(answer.values) for answer in answers), len(answers), width), np.nan)
    for row, answer in enumerate(answers):
        table[: len(answer.values), row, answer.k - 1] = answer.values
    if as_logarithms:
        table = np.log(np.maximum(table, 0))
    values = np.where(np.isnan(table).any(axis=0), np.nan, table[0])  # an estimate counts only with its interval
    levels = np.array([np.full(width, answer.confidence_level) for answer in answers]) if len(table) > 1 else None
    return Estimates(
        values,
        factors=np.ones((1, width)),
        group=np.zeros(len(answers), dtype=int),
        used=np.full(len(answers), width + 1),
        failed=sum(not np.isfinite(row[answer.k - 1]).all() for row, answer in zip(values, answers, strict=True)),
        forms=[sum(answer.form == form for answer in answers) for form in FORMS],
        intervals=None if levels is None else np.array([table[1], table[2], levels]),
    )


def _failure(name: str, cell: Cell, block: Block, row: int, sample: Floats, cause: Exception) -> EstimatorError:
    """An exception in a method is told with where it happened."""
    drawn, replication = cell.draws(block)[0][row], block.start + row
    is_in_study = not block.is_trial or np.array_equal(drawn, cell.draws(cell.block_of(replication))[0][row])
    where = f"replication {replication}" if is_in_study else "a trial sample"
    return EstimatorError(
        f"The estimator {name!r} failed on the model {cell.name} with n = {cell.n} and the seed {cell.seed}, "
        f"in {where}: {type(cause).__name__}: {str(cause).removesuffix('.')}. "
        "Replications count from 0, as in Study.replay. "
        "The values are this error's .sample attribute.",
        drawn if isinstance(cell.model, Censored) else sample,
        replication if is_in_study else None,
    )
