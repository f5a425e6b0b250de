"""From the arguments of `simulate` to checked cells, and a description of them that can be stored."""

import hashlib
import inspect
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass
from functools import partial
from types import CodeType
from typing import Any

import numpy as np

from .._base.errors import DataWarning
from .._base.names import label, without_addresses
from .._base.own_estimators import accepts, path_function
from .._base.validate import Seed, one_of, real, whole
from ..estimators import SpacingEstimator, doubt_of_a_cap, with_censored_form
from ..models import Censored, is_newer_kind
from .blocks import Cell
from .r_stream import r_sampler

_TRIAL_SIZE = 10_000  # of a sample that shows whether a model is censored at a fixed cap
_INNER_MODELS = ("model", "lifetime", "by")  # of a shifted model, and of a censored one


def make_cells(
    model: Any, estimators: Any, n: Any, replications: int, seed: int, generator: str, nonpositive: str
) -> list[Cell]:
    one_of("generator", generator, ("numpy", "R"))
    one_of("nonpositive", nonpositive, ("own", "common", "full"))
    replications = whole("replications", replications, least=2)
    sizes = [whole("n", size, least=2) for size in (n if _is_several(n) else [n])]
    if not sizes or len(set(sizes)) < len(sizes):
        raise ValueError(f"n must be a sample size or a list of different sizes; got {n!r}.")
    models, estimators = _named("model", model), _named("estimator", estimators)
    for name, estimator in estimators.items():
        path_function(estimator)
        if nonpositive == "full" and not accepts(estimator, "n"):
            raise ValueError(f"nonpositive='full' needs the path of {name} to take a keyword argument n.")
    for name, one in models.items():
        if isinstance(one, type) or not (hasattr(one, "theta") and hasattr(one, "sample")):
            raise TypeError(
                f"{name} is not a model. Pass an instance, such as wtc.models.Gamma(0.75); wrap a SciPy "
                "distribution in wtc.models.FromScipy(distribution, theta)."
            )
        real(f"theta of {name}", one.theta, above=0)
        if isinstance(one, Censored):
            _check_for_censoring(one, estimators, nonpositive)
        if generator == "R":
            r_sampler(one)
            whole("The seed for R's stream (rng)", seed, least=0, most=2**31 - 1)
    return [
        Cell(one, name, size, estimators, replications, seed, generator, nonpositive)
        for name, one in models.items()
        for size in sizes
    ]


def _check_for_censoring(model: Censored, estimators: dict[str, Any], nonpositive: str) -> None:
    if nonpositive != "own":
        raise ValueError("Of a censored sample, only the positive values can be used. Leave out nonpositive.")
    z, censored = model.sample(_TRIAL_SIZE, rng=0)
    for name, estimator in estimators.items():
        if doubt := doubt_of_a_cap(estimator, z, censored):
            warnings.warn(f"{model}: {doubt}", DataWarning, stacklevel=4)
        takes_a_mask = accepts(estimator, "censored")
        if isinstance(estimator, SpacingEstimator) or (is_ours(estimator) and not takes_a_mask):
            with_censored_form(estimator)
        elif not takes_a_mask:
            raise ValueError(f"For a censored model, {name} must take the mask as a keyword argument censored.")


def _is_several(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _named(kind: str, things: Any) -> dict[str, Any]:
    if isinstance(things, Mapping):
        pairs = [(str(name), thing) for name, thing in things.items()]
    else:
        listed = list(things) if _is_several(things) else [things]
        pairs = list(zip(_labels(listed), listed, strict=True))
    names = [name for name, _ in pairs]
    if not names:
        raise ValueError(f"Give at least one {kind}.")
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        raise ValueError(f"More than one {kind} is called {repeated[0]!r}. Pass a dict from names to {kind}s.")
    return dict(pairs)


def _labels(things: list[Any]) -> list[str]:
    """Dataclasses that differ only in the functions they hold, such as two lambdas, are numbered."""
    spellings: dict[str, list[str]] = {}
    labels = []
    for thing in things:
        name = label(thing)
        if is_dataclass(thing) and name == without_addresses(str(thing)):
            twins = spellings.setdefault(name, [])
            if str(thing) not in twins:
                twins.append(str(thing))
            if position := twins.index(str(thing)):
                name += f" ({position + 1})"
        labels.append(name)
    return labels


def resolve_seed(rng: Seed) -> int:
    """One integer that stands for `rng` and can be recorded."""
    if rng is None or isinstance(rng, np.random.Generator | np.random.SeedSequence):
        return int(np.random.default_rng(rng).integers(2**31))
    return whole("rng", rng, least=0)


def describe(cells: list[Cell]) -> dict[str, Any]:
    first, models = cells[0], {cell.name: cell.model for cell in cells}
    things = models | first.estimators
    code = {name: _code_digest(thing) for name, thing in things.items()}
    held_code = {name: _held_code_digests(thing) for name, thing in things.items()}
    return {
        "models": list(models),
        "thetas": [float(model.theta) for model in models.values()],
        "sizes": list(dict.fromkeys(cell.n for cell in cells)),
        "estimators": list(first.estimators),
        "replications": first.replications,
        "seed": first.seed,
        "generator": first.generator,
        "nonpositive": first.nonpositive,
        "code": {name: digest for name, digest in code.items() if digest},
        "held_code": {name: digests for name, digests in held_code.items() if digests},
    }


def is_ours(thing: Any) -> bool:
    """Whether a model or estimator runs only this package's code."""
    parts = [getattr(thing, name) for name in (*_INNER_MODELS, "function", "distribution") if hasattr(thing, name)]
    return type(thing).__module__.startswith("wtclib.") and all(map(is_ours, parts))


def must_stay_here(model: Any) -> bool:
    """Whether a model would be spoilt on its way to another process."""
    inner = [getattr(model, name) for name in _INNER_MODELS if hasattr(model, name)]
    return any(map(must_stay_here, inner)) or is_newer_kind(getattr(model, "distribution", None))


def _code_digest(thing: Any) -> str:
    """A digest of a user's code that ignores comments and position; empty for this package's own."""
    if is_ours(thing):
        return ""
    parts: list[Any] = [
        thing,
        *(getattr(thing, name, None) for name in ("path", "sample", "inverse_hazard", "function")),
    ]
    parts.append(thing.func if isinstance(thing, partial) else inspect.getattr_static(thing, "__call__", None))
    functions = [f for f in parts if hasattr(f, "__code__") and not str(f.__module__).startswith("wtclib.")]
    return hashlib.sha256(repr([_constant(f.__code__) for f in functions]).encode()).hexdigest()[:16]


def _held_code_digests(thing: Any) -> list[str]:
    """Digests of the functions in the fields of a user's dataclass."""
    if not is_dataclass(thing) or type(thing).__module__.startswith("wtclib."):
        return []
    values = [getattr(thing, field.name, None) for field in fields(thing)]
    return [_code_digest(value) for value in values if callable(value)]


def _constant(value: Any) -> Any:
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, [_constant(item) for item in value.co_consts]
    return sorted(map(repr, value)) if isinstance(value, frozenset) else value
