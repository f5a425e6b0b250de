"""How a study came to be: what its design leaves unsaid, and a replay or an appendix needs."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from .._base.names import attributes, is_plain
from .._output.software import software
from .blocks import Cell, same_but_for_rounding
from .recipes import recipe_of
from .state import state_of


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
    state: dict[str, dict[str, str]] = field(default_factory=dict)  # of each that has no recipe; see `state_of`
    parameters: dict[str, dict[str, str]] = field(default_factory=dict)  # the plain ones of those, for the appendix
    own_recipes: dict[str, Any] = field(default_factory=dict)  # of those, by the names that the author's code has

    @classmethod
    def of(cls, cells: list[Cell], code: dict[str, str], state: dict[str, dict[str, str]]) -> "History":
        """Of a study that has not begun."""
        at_first_size = [cell for cell in cells if cell.n == cells[0].n]
        return cls(
            models={cell.name: recipe_of(cell.model) for cell in at_first_size},
            estimators={name: recipe_of(estimator) for name, estimator in cells[0].estimators.items()},
            code=code,
            marks={cell.name: mark_of(cell) for cell in at_first_size},
            software=software(),
            state=state,
            parameters={name: _plain_parameters(thing) for name, thing in _without_recipe(cells).items()},
            own_recipes={name: recipe_of(thing, with_own=True) for name, thing in _without_recipe(cells).items()},
        )

    def change_since(self, stored: "History") -> str | None:
        """How a model or an estimator differs from the stored one of its name, as far as that release recorded it."""
        recipes, stored_recipes = (one.models | one.estimators for one in (self, stored))
        for name, recipe in recipes.items():
            state, earlier = self.state.get(name, {}), stored.state.get(name, {})
            if changed := [place for place in state if place in earlier and state[place] != earlier[place]]:
                return f"the results of {name} are not comparable, as its {changed[0] or 'code'} has changed"
            if recipe != stored_recipes.get(name, recipe):
                return f"{name} has other parameters"
        for name, mark in self.marks.items():
            if not same_but_for_rounding(mark, stored.marks.get(name, mark)):
                return f"{name} does not draw the samples that it drew"
        return None

    def after(self, seconds: float, cores: str) -> "History":
        """With more work, done by the software that is running."""
        return replace(
            self,
            is_mixed=self.is_mixed or self.software != software(),
            seconds=self.seconds + seconds,
            cores=self.cores if cores in self.cores else [*self.cores, cores],
        )


def states_of(cells: list[Cell]) -> dict[str, dict[str, str]]:
    return {name: state_of(thing) for name, thing in _without_recipe(cells).items()}


def _without_recipe(cells: list[Cell]) -> dict[str, Any]:
    things = {cell.name: cell.model for cell in cells} | cells[0].estimators
    return {name: thing for name, thing in things.items() if recipe_of(thing) is None}


def _plain_parameters(thing: Any) -> dict[str, str]:
    held = thing.keywords if isinstance(thing, partial) else attributes(thing)
    return {name: str(value) for name, value in held.items() if is_plain(value) and not name.startswith("_")}


def mark_of(cell: Cell) -> list[float]:
    """Sums over the first block of samples, which tell its model from another, and reveal a change in a generator."""
    return [float(np.abs(part, dtype=float).sum()) for part in cell.draws(cell.block_of(0))]
