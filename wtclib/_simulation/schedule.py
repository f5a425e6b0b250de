"""The order in which the blocks of a study are handed out.

R's stream is sequential, and every sample size of a model reads it from the start. So those cells advance side
by side along it, and each value is drawn once. Within a cell, blocks always keep their order.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from heapq import merge
from itertools import groupby, repeat

import numpy as np

from .blocks import Block, Cell
from .r_stream import RStream, r_sampler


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
