"""How a study came to be: what its design leaves unsaid, and a replay or an appendix needs."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._output.software import software
from .blocks import Cell
from .recipes import recipe_of


@dataclass(frozen=True)
class History:
    """It is plain data, and study.json holds it."""

    models: dict[str, Any]  # a recipe for each name, or None for a user's own
    estimators: dict[str, Any]
    code: dict[str, str]  # a digest of each user's own
    marks: dict[str, list[float]]  # for each model; see `mark_of`
    software: dict[str, Any]  # with which the study began
    is_mixed: bool = False  # whether it was resumed with other software
    seconds: float = 0.0  # over all the runs that worked on it
    cores: list[str] = field(default_factory=list)  # that those runs used, in words
    paper_models: list[str] = field(default_factory=list)  # the `models` of `wtclib.paper.run`, if that made the study

    @classmethod
    def of(cls, cells: list[Cell], code: dict[str, str]) -> "History":
        """Of a study that has not begun."""
        at_first_size = [cell for cell in cells if cell.n == cells[0].n]
        return cls(
            models={cell.name: recipe_of(cell.model) for cell in at_first_size},
            estimators={name: recipe_of(estimator) for name, estimator in cells[0].estimators.items()},
            code=code,
            marks={cell.name: mark_of(cell) for cell in at_first_size},
            software=software(),
        )

    def after(self, seconds: float, cores: str) -> "History":
        """With more work, done by the software that is running."""
        return replace(
            self,
            is_mixed=self.is_mixed or self.software != software(),
            seconds=self.seconds + seconds,
            cores=self.cores if cores in self.cores else [*self.cores, cores],
        )


def mark_of(cell: Cell) -> list[float]:
    """Sums over the first block of samples, which tell its model from another, and reveal a change in a generator."""
    return [float(np.abs(part, dtype=float).sum()) for part in cell.draws(cell.block_of(0))]
