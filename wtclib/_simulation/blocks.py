"""A study in pieces: its cells, their blocks of replications, and the order in which those are handed out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from heapq import merge
from itertools import groupby, repeat
from typing import Any

import numpy as np

from .._base.validate import Floats
from ..models import Censored, draw_samples
from .r_stream import RStream, r_sampler
from .target import Quantile

_ROUNDING = 1e-9


def same_but_for_rounding(first: Any, second: Any) -> bool:
    """Whether two runs of the same block gave the same numbers."""
    return np.allclose(first, second, rtol=_ROUNDING, atol=0, equal_nan=True)


def block_size(n: int) -> int:
    """Replications in a block. Seeds and stored studies depend on this rule: it must never change."""
    rows = max(1, min(256, 2**17 // n))
    return rows if rows < 8 else rows // 8 * 8


@dataclass(frozen=True)
class Block:
    start: int
    rows: int
    drawn: Floats | None = None  # R's stream is sequential, so its samples travel with the block
    is_trial: bool = False  # a block that is cut short, to try a user's code


@dataclass(frozen=True)
class Cell:
    """One model at one sample size."""

    model: Any
    name: str
    n: int
    estimators: dict[str, Any]
    replications: int
    seed: int
    generator: str
    nonpositive: str
    target: Quantile | None = None  # None for theta
    truth: float = np.nan  # on the scale of the errors
    common: int = 0  # the smallest count of positive values, under nonpositive="common"

    def blocks(self) -> Iterator[Block]:
        size = block_size(self.n)
        for start in range(0, self.replications, size):
            yield Block(start, min(size, self.replications - start))

    def samples(self, block: Block) -> Floats:
        if block.drawn is not None:
            return block.drawn
        x = draw_samples(self.model, (block.rows, self.n), self._rng(block))
        if x.shape != (block.rows, self.n) or not np.isfinite(x).all():
            raise ValueError(f"The model {self.name} must give n = {self.n} finite values a sample; mend its sampler.")
        return x

    def censored_samples(self, block: Block) -> tuple[Floats, Any]:
        """The values and the mask of a `Censored` model."""
        return self.model.sample((block.rows, self.n), self._rng(block))

    def draws(self, block: Block) -> tuple[Any, ...]:
        """The values, and then the mask if the model is censored."""
        return self.censored_samples(block) if isinstance(self.model, Censored) else (self.samples(block),)

    def block_of(self, replication: int) -> Block:
        return next(block for _, block in scheduled([self], [0]) if replication < block.start + block.rows)

    def _rng(self, block: Block) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(block.start,)))


def scheduled(cells: Sequence[Cell], done: Sequence[int]) -> Iterator[tuple[int, Block]]:
    """Each block that follows the `done` replications of its cell, with the number of that cell."""
    unfinished = [number for number, cell in enumerate(cells) if done[number] < cell.replications]
    for _, group in groupby(unfinished, key=lambda number: cells[number].name):
        of_model = {number: cells[number] for number in group}
        blocks = _along_r_stream(of_model) if cells[0].generator == "R" else _cell_by_cell(of_model)
        for number, block in blocks:
            if block.start >= done[number]:
                yield number, block


def fewest_positives(cells: Sequence[Cell]) -> list[int]:
    """For each cell, the smallest count of positive values in any of its samples."""
    fewest = [cell.n for cell in cells]
    for number, block in scheduled(cells, [0] * len(cells)):
        counts = np.count_nonzero(cells[number].samples(block) > 0, axis=1)
        fewest[number] = min(fewest[number], int(counts.min()))
    return fewest


def _cell_by_cell(cells: dict[int, Cell]) -> Iterator[tuple[int, Block]]:
    for number, cell in cells.items():
        yield from zip(repeat(number), cell.blocks())


def _along_r_stream(cells: dict[int, Cell]) -> Iterator[tuple[int, Block]]:
    """R's stream is sequential, and every size of a model reads it from the start. So those cells advance side by
    side along it, and each value is drawn once. Within a cell, blocks always keep their order."""

    def position(item: tuple[int, Block]) -> int:
        number, block = item
        return block.start * cells[number].n

    any_cell = next(iter(cells.values()))
    stream, draw = RStream(any_cell.seed), r_sampler(any_cell.model)
    window, window_start = np.empty(0), 0  # the part of the stream that some cell may still need
    by_cell = [zip(repeat(number), cell.blocks()) for number, cell in cells.items()]
    for number, block in merge(*by_cell, key=position):
        start, count = position((number, block)), block.rows * cells[number].n
        window, window_start = window[start - window_start :], start
        if len(window) < count:
            window = np.concatenate([window, draw(stream, count - len(window))])
        yield number, replace(block, drawn=window[:count].reshape(block.rows, -1))
