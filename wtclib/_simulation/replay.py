"""Drawing one replication's sample again, from a study in memory or a stored one."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .. import models
from .._base.names import label
from .._base.validate import whole
from .blocks import Cell, same_but_for_rounding
from .history import History, mark_of
from .recipes import built


def replayed(
    design: dict[str, Any], history: History | None, held: dict[str, Any], replication: int, model: Any, n: int | None
) -> Any:
    """`held` has the models that the study still holds, by name. `Study.replay` describes the other arguments."""
    replication = whole("The replication", replication, least=0, most=design["replications"] - 1)
    name, given = _name_and_model(model, design["models"])
    if history and name in history.paper_models:  # a key such as "half_normal"
        name = design["models"][history.paper_models.index(name)]
    name, n = _picked("model", name, design["models"]), _picked("n", n, design["sizes"])
    if given is None:
        given = held[name] if name in held else _rebuilt(name, history)

    cell = Cell(given, name, int(n), {}, design["replications"], design["seed"], design["generator"], "own")
    theta = design["thetas"][design["models"].index(name)]
    if getattr(given, "theta", None) != theta or not _draws_as_before(replace(cell, n=design["sizes"][0]), history):
        raise ValueError(
            f"{label(given)} does not draw the samples of this study's model {name!r}. Pass the model as it was, "
            f"and use the study's version of NumPy, {design['versions']['numpy']}."
        )
    block = cell.block_of(replication)
    parts = tuple(part[replication - block.start].copy() for part in cell.draws(block))
    return parts if isinstance(given, models.Censored) else parts[0]


def _name_and_model(model: Any, names: list[str]) -> tuple[str | None, Any]:
    if model is None or isinstance(model, str):
        return model, None
    if isinstance(model, Mapping):
        if len(model) != 1:
            raise ValueError(f"model must be one model, its name, or a dict of one name to its model; got {model!r}.")
        ((name, given),) = model.items()
        return str(name), given
    return (names[0] if len(names) == 1 else label(model)), model


def _picked(argument: str, value: Any, choices: list[Any]) -> Any:
    if value is None and len(choices) == 1:
        return choices[0]
    if value not in choices:
        raise ValueError(f"{argument} must be one of the study's, {choices}; got {value!r}.")
    return value


def _draws_as_before(cell: Cell, history: History | None) -> bool:
    return history is None or same_but_for_rounding(mark_of(cell), history.marks[cell.name])


def _rebuilt(name: str, history: History | None) -> Any:
    model = built(history.models[name]) if history else None
    if model is None:
        raise ValueError(
            f"A stored study holds no code, and this one has no recipe for the model {name!r}. "
            f"Pass that model too, as in model={{{name!r}: the_model}}."
        )
    return model
