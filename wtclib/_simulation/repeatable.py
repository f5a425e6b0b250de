"""Whether a user's model and estimators follow the study's seed.

A generator of their own is copied to each worker, so that block after block gets the same numbers.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from .._base.validate import Floats
from ..models import Censored
from .blocks import Block, Cell
from .design import is_ours
from .sums import error_sums

_REPEATED = 4  # samples, on which an estimator must give the same results twice
_ROUNDING = 1e-9


def checked_sums(cell: Cell, block: Block) -> dict[str, Floats]:
    """The block's `error_sums`. The first block of a cell also tries the user's code twice, wherever it runs."""
    sums = error_sums(cell, block)
    if block.start == 0:
        _check_model(cell, block)
        _check_estimators(cell, block)
    return sums


def _check_model(cell: Cell, block: Block) -> None:
    if is_ours(cell.model):
        return
    samples = _values(cell, block)
    follows_seed = _agree(samples, _values(cell, block))
    with_other_seed = _values(replace(cell, seed=cell.seed + 1), block)
    steps = np.diff(samples)
    is_in_order = (steps >= 0).all() or (steps <= 0).all()  # as exact quantiles are, which need no seed
    has_own_seed = np.array_equal(samples, with_other_seed) and not is_in_order
    if has_own_seed or not follows_seed:
        raise ValueError(
            f"The samples of the model {cell.name} do not follow rng, so they would repeat, and the standard errors "
            "would be false. In its method sample(n, rng), take every random number from that rng: write "
            "rng.weibull(2, n), or give SciPy random_state=rng."
        )


def _values(cell: Cell, block: Block) -> Floats:
    return cell.censored_samples(block)[0] if isinstance(cell.model, Censored) else cell.samples(block)


def _check_estimators(cell: Cell, block: Block) -> None:
    rows = min(block.rows, _REPEATED)
    few = Block(block.start, rows, None if block.drawn is None else block.drawn[:rows])
    for name, estimator in cell.estimators.items():
        if is_ours(estimator):
            continue
        alone = replace(cell, estimators={name: estimator})
        if not _agree(error_sums(alone, few)["sums"], error_sums(alone, few)["sums"]):
            raise ValueError(
                f"The estimator {name!r} gives different results on the same sample, so the study would not follow "
                "rng, and its standard errors could be false. If it draws random numbers, seed them from the sample "
                'x, inside the estimator: rng = np.random.default_rng(x[:4].view("uint64")). It must keep nothing '
                "from one call to the next."
            )


def _agree(first: Any, second: Any) -> bool:
    return np.allclose(first, second, rtol=_ROUNDING, atol=0, equal_nan=True)
