"""From the arguments of `simulate` to checked cells, and a description of them that can be stored."""

import hashlib
import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, fields, is_dataclass
from functools import partial
from typing import Any

import numpy as np

from .._base.names import full_label, label, own_name, without_addresses
from .._base.own_estimators import accepts, path_function
from .._base.validate import Seed, one_of, real, whole
from ..estimators import PowerMean, SpacingEstimator, with_censored_form
from ..models import Censored, is_newer_kind
from ..rules import Share, Stability, Window
from .blocks import Cell
from .r_stream import r_sampler
from .state import plain_code
from .target import Quantile, truth_of

CENSORED_FORM = "censored_power_mean"  # a key of the design: the number of that formula. Before 0.5.0 it was the first.
_INNER_MODELS = ("model", "lifetime", "by")  # of one that is made from another, and of a censored one
_INNER_PARTS = (*_INNER_MODELS, "function", "distribution", "estimator")  # where ours may hold a user's code


def make_cells(
    model: Any,
    estimators: Any,
    n: Any,
    replications: int,
    seed: int,
    generator: str,
    nonpositive: str | None,
    target: Quantile | None,
    stored: dict[str, Any],
) -> list[Cell]:
    """`stored` is the design of the study that is resumed, or is empty."""
    one_of("generator", generator, ("numpy", "R"))
    if not isinstance(target, Quantile | None):
        raise TypeError(f"target must be such as wtc.Quantile(1e-4), or be left out for theta; got {target!r}.")
    if nonpositive is None:
        nonpositive = "own" if target is None else "keep"  # the positive values alone have other quantiles
    one_of("nonpositive", nonpositive, ("own", "common", "full", "keep"))
    replications = whole("replications", replications, least=2)
    sizes = [whole("n", size, least=2) for size in (n if _is_several(n) else [n])]
    if not sizes or len(set(sizes)) < len(sizes):
        raise ValueError(f"n must be a sample size or a list of different sizes; got {n!r}.")
    models = named("model", model, stored.get("models", []))
    estimators = named("estimator", estimators, stored.get("estimators", []))
    for name, estimator in estimators.items():
        path_function(estimator)
        if target is not None and is_our_estimator(estimator):
            raise ValueError(
                f"{name} estimates theta, and the target is a quantile. Pass a function that gives that level, such "
                f"as lambda x: wtc.rivals.extreme_quantile(x, {target.probability:g}, estimator=wtc.PowerMean())."
            )
        if nonpositive == "full" and not accepts(estimator, "n"):
            raise ValueError(
                f"nonpositive='full' needs {name} to take a keyword argument n. Give it one, or use 'own' or 'keep'."
            )
    for name, one in models.items():
        if isinstance(one, type) or not (hasattr(one, "theta") and hasattr(one, "sample")):
            raise TypeError(
                f"{name} is not a model. Pass an instance, such as wtc.models.Gamma(0.75); wrap a SciPy "
                "distribution in wtc.models.FromScipy(distribution, theta)."
            )
        real(f"theta of {name}", one.theta, above=0)
        if isinstance(one, Censored):
            _check_for_censoring(estimators, nonpositive)
        if generator == "R":
            r_sampler(one)
            whole("The seed for R's stream (rng)", seed, least=0, most=2**31 - 1)
    truths = {name: truth_of(one, target) for name, one in models.items()}
    return [
        Cell(one, name, size, estimators, replications, seed, generator, nonpositive, target, truths[name])
        for name, one in models.items()
        for size in sizes
    ]


def _check_for_censoring(estimators: dict[str, Any], nonpositive: str) -> None:
    if nonpositive not in ("own", "keep"):
        raise ValueError(f"A censored sample cannot be used with nonpositive={nonpositive!r}. Leave out nonpositive.")
    for name, estimator in estimators.items():
        takes_a_mask = accepts(estimator, "censored")
        if isinstance(estimator, SpacingEstimator) or (is_ours(estimator) and not takes_a_mask):
            with_censored_form(estimator)
        elif not takes_a_mask:
            raise ValueError(f"For a censored model, {name} must take the mask as a keyword argument censored.")


def _is_several(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def named(kind: str, things: Any, stored: Iterable[str] = ()) -> dict[str, Any]:
    if isinstance(things, Mapping):
        pairs = [(str(name), thing) for name, thing in things.items()]
    else:
        listed = list(things) if _is_several(things) else [things]
        in_full = _labels(listed, full_label)
        is_stored_in_full = in_full == [without_addresses(name) for name in stored]
        pairs = list(zip(in_full if is_stored_in_full else _labels(listed, label), listed, strict=True))
    names = [name for name, _ in pairs]
    if not names:
        raise ValueError(f"Give at least one {kind}.")
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        raise ValueError(f"More than one {kind} is called {repeated[0]!r}. Pass a dict from names to {kind}s.")
    return dict(pairs)


def _labels(things: list[Any], name_of: Callable[[Any], str]) -> list[str]:
    """Objects that differ only in what their names leave out, such as two lambdas or two arrays, are numbered."""
    spellings: dict[str, list[str]] = {}
    labels = []
    for thing in things:
        name = name_of(thing)
        if not own_name(thing) and (is_dataclass(thing) or name != full_label(thing)):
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
    design = {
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
    if first.target is not None:
        design |= {"target": asdict(first.target), "truths": list({cell.name: cell.truth for cell in cells}.values())}
    is_censored = any(isinstance(model, Censored) for model in models.values())
    if is_censored and any(isinstance(one, PowerMean) and one.p != 1 for one in first.estimators.values()):
        design[CENSORED_FORM] = 2
    return design


def is_ours(thing: Any) -> bool:
    """Whether a model or estimator runs only this package's code."""
    parts = [getattr(thing, name) for name in _INNER_PARTS if hasattr(thing, name)]
    return type(thing).__module__.startswith("wtclib.") and all(map(is_ours, parts))


def is_our_estimator(method: Any) -> bool:
    """Whether it is one of the kit's estimators or rules, or the `path` or `estimate` of one."""
    return is_ours(method.__self__ if inspect.ismethod(method) else method)


def must_stay_here(model: Any) -> bool:
    """Whether a model would be spoilt on its way to another process."""
    inner = [getattr(model, name) for name in _INNER_MODELS if hasattr(model, name)]
    return any(map(must_stay_here, inner)) or is_newer_kind(getattr(model, "distribution", None))


def _code_digest(thing: Any) -> str:
    """A digest of a user's code that ignores comments and position; empty for this package's own."""
    if is_ours(thing):
        return ""
    if isinstance(thing, Share | Stability | Window):
        return _code_digest(thing.estimator)
    parts: list[Any] = [
        thing,
        *(getattr(thing, name, None) for name in ("path", "sample", "inverse_hazard", "function")),
    ]
    parts.append(thing.func if isinstance(thing, partial) else inspect.getattr_static(thing, "__call__", None))
    functions = [f for f in parts if hasattr(f, "__code__") and not str(f.__module__).startswith("wtclib.")]
    return hashlib.sha256(repr([plain_code(f.__code__) for f in functions]).encode()).hexdigest()[:16]


def _held_code_digests(thing: Any) -> list[str]:
    """Digests of the functions in the fields of a user's dataclass."""
    if not is_dataclass(thing) or type(thing).__module__.startswith("wtclib."):
        return []
    values = [getattr(thing, field.name, None) for field in fields(thing)]
    return [_code_digest(value) for value in values if callable(value)]
