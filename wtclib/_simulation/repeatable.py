"""Whether a user's model and estimators follow the study's seed.

A generator of their own is copied to each worker, so that block after block gets the same numbers.
"""

import warnings
from dataclasses import replace

import numpy as np

from .._base.errors import DataWarning
from .._base.validate import Floats
from .blocks import Block, Cell, same_but_for_rounding, scheduled
from .design import is_ours
from .sums import error_sums

_REPEATED = 32  # replications; a random step that is taken one time in ten shows in 99.8% of studies


def checked_sums(cell: Cell, block: Block) -> dict[str, Floats]:
    """The block's `error_sums`. The first replications of a cell also try the user's code twice, wherever they run."""
    sums = error_sums(cell, block)
    if block.start < _REPEATED:
        _check_model(cell, block)
        _check_estimators(cell, block)
    return sums


def probe_of(cell: Cell) -> Floats:
    """A few results on two samples. They reveal changed parameters, helpers and libraries."""
    _, block = next(scheduled([replace(cell, replications=2)], [0]))
    totals = checked_sums(cell, replace(block, is_trial=True))
    sums = totals["sums"] + totals.get("intervals", 0)
    return np.stack([part.sum(axis=2) for part in np.array_split(sums[:, :2], 8, axis=2)])


def changed_methods(cell: Cell, probe: Floats, stored: Floats) -> str:
    """The names of those whose results in two probes differ; empty if none do."""
    same = np.isclose(probe, stored, rtol=1e-9, atol=1e-9, equal_nan=True)
    return ", ".join(name for i, name in enumerate(cell.estimators) if not same[:, i].all())


def _check_model(cell: Cell, block: Block) -> None:
    if is_ours(cell.model):
        return
    samples = cell.draws(block)[0]
    with_other_seed = replace(cell, seed=cell.seed + 1).draws(block)[0]
    is_fixed = np.array_equal(np.sort(samples), np.sort(with_other_seed))
    steps = np.diff(samples)
    if is_fixed and ((steps >= 0).all() or (steps <= 0).all()):  # as exact quantiles are, which need no seed
        text = f"The model {cell.name} gives the same sample whatever rng is, so every standard error is 0."
        warnings.warn(text, DataWarning, stacklevel=1)
    elif is_fixed or not same_but_for_rounding(samples, cell.draws(block)[0]):
        raise ValueError(
            f"The samples of the model {cell.name} do not follow rng, so they would repeat, and the standard errors "
            "would be false. In its method sample(n, rng), take every random number from that rng: write "
            "rng.weibull(2, n), or give SciPy random_state=rng."
        )


def _check_estimators(cell: Cell, block: Block) -> None:
    rows = min(block.rows, _REPEATED)
    few = Block(block.start, rows, None if block.drawn is None else block.drawn[:rows], is_trial=True)
    for name, estimator in cell.estimators.items():
        if is_ours(estimator):
            continue
        alone = replace(cell, estimators={name: estimator})
        first, second = error_sums(alone, few), error_sums(alone, few)
        if not all(same_but_for_rounding(first[key], second.get(key, np.inf)) for key in first):
            raise ValueError(
                f"The estimator {name!r} gives different results on the same sample, so the study would not follow "
                "rng, and its standard errors could be false. If it draws random numbers, seed them from the sample "
                'x, inside the estimator: rng = np.random.default_rng(x[:4].view("uint64")). It must keep nothing '
                "from one call to the next."
            )
