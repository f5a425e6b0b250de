"""The design of the paper's study, and running it. No published result is read here."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from types import MappingProxyType

import pandas as pd

from .. import models as _models
from .. import parameters
from .._base.validate import Seed
from .._simulation.design import resolve_seed
from .._simulation.history import History
from .._simulation.run import simulate
from .._simulation.study import Study
from ..estimators import GeneralisedMean, MeanOfOrder, PowerMean

SEED, REPLICATIONS = 999, 5000
SIZES = (100, 200, 400, 750, 1000, 1500, 2000)
MODELS = MappingProxyType(
    {
        "exponential": _models.Exponential(),
        "weibull": _models.Weibull(2),
        "gamma": _models.Gamma(0.75),
        "half_normal": _models.HalfNormal(),
        "gumbel": _models.Gumbel(),
        "half_logistic": _models.HalfLogistic(),
    }
)


def _rows(*powers: list[float]) -> tuple[GeneralisedMean, ...]:
    classes = [(PowerMean, "G"), (PowerMean, "GG"), (MeanOfOrder, "G"), (MeanOfOrder, "GG")]
    return tuple(family(p, name) for (family, name), ps in zip(classes, powers, strict=True) for p in ps)


#: The eight rows of each model. For gamma, the last three are the ones computed, not the ones printed.
ESTIMATORS = MappingProxyType(
    {
        "exponential": _rows([1, 0.75, 1.25], [0.25, 1], [0.25, 0.5], [-10]),
        "weibull": _rows([1, 0.75, 1.25], [0.25, 0.75], [-0.25, 0.25], [-20]),
        "gamma": _rows([1, 1.75, 2], [0.25, 0.5], [1, 1.25], [-3]),
        "half_normal": _rows([1, 2, 3.5], [0.25, 1], [0.25, 1], [-2]),
        "gumbel": _rows([1, 0.25, 0.5], [0.25, 0.5], [0.25, -2], [-25]),
        "half_logistic": _rows([1, 0.25, 0.5], [0.25, 0.5], [0.25, -2], [-15]),
    }
)
KEYS = {str(model): key for key, model in MODELS.items()}


def run(
    *,
    models: Iterable[str] = tuple(MODELS),
    sizes: Iterable[int] = SIZES,
    replications: int = REPLICATIONS,
    rng: Seed = SEED,
    generator: str = "R",
    n_jobs: int = -1,
    progress: bool | None = None,
) -> Study:
    """Simulate the paper's study, or a part or a variation of it. The defaults give its 1,008 numbers.

    Parameters
    ----------
    models
        Keys of `MODELS`, or other spellings of the same models, such as "Gamma(0.75)".
    sizes
        The sample sizes.
    replications, rng, generator, n_jobs, progress
        As for `wtclib.simulate`. We inferred the seed from the tables, and the authors have not confirmed it.

    Returns
    -------
    Study

    References
    ----------
    Henriques-Rodrigues, Caeiro and Gomes (2023), arXiv:2310.01072, Section 3.

    Examples
    --------
    >>> import wtclib as wtc
    >>> study = wtc.paper.run(models=["gumbel"], sizes=[100])
    >>> print(wtc.paper.compare(study).summary)
    24 of 24 published numbers match to the four printed decimals.
    """
    keys, sizes, seed = model_keys(models), list(sizes), resolve_seed(rng)
    parts = [
        simulate(
            MODELS[key],
            ESTIMATORS[key],
            sizes,
            replications,
            rng=seed,
            generator=generator,
            nonpositive="common" if key == "gumbel" else "own",  # no difference for the other five
            n_jobs=n_jobs,
            progress=progress,
        )
        for key in keys
    ]
    merged = {name: [item for part in parts for item in part.design[name]] for name in ("models", "thetas")}
    optimal = pd.concat([part.optimal for part in parts], ignore_index=True)
    design = parts[0].design | merged | {"estimators": list(optimal["estimator"].unique()), "nonpositive": "common"}
    curves = pd.concat([part.curves for part in parts], ignore_index=True)
    return Study(curves, optimal, design, _history=_joined([part._history for part in parts if part._history]))


def _joined(parts: list[History]) -> History:
    return replace(
        parts[0],
        models={name: recipe for part in parts for name, recipe in part.models.items()},
        estimators={name: recipe for part in parts for name, recipe in part.estimators.items()},
        marks={name: mark for part in parts for name, mark in part.marks.items()},
        seconds=sum(part.seconds for part in parts),
        paper_models=[KEYS[name] for part in parts for name in part.models],
    )


def model_keys(models: Iterable[str]) -> list[str]:
    keys = [_key(model) for model in ([models] if isinstance(models, str) else models)]
    if not keys or len(set(keys)) < len(keys):
        raise ValueError(f"models must name one or more of {', '.join(MODELS)}, each once; got {keys}.")
    return keys


def _key(spelling: str) -> str:
    try:
        return KEYS[str(parameters.model("models", spelling))]
    except (KeyError, ValueError):
        choices = ", ".join(f"{key} or {name}" for name, key in KEYS.items())
        raise ValueError(f"Each of models must be one of the paper's six ({choices}); got {spelling!r}.") from None


def tables(study: Study) -> pd.DataFrame:
    """A study's optimal rows, keyed as the published ones are.

    Parameters
    ----------
    study
        From `run`.

    Returns
    -------
    DataFrame
        The columns model, row and n; then mean, rmse and osf, which are Tables 1 to 3; then the rest of
        `Study.optimal`.

    Examples
    --------
    >>> import wtclib as wtc
    >>> study = wtc.paper.run(models=["exponential"], sizes=[100])
    >>> wtc.paper.tables(study).iloc[:2, :6].round(4)
             model  row    n    mean    rmse   osf
    0  exponential    1  100  1.0137  0.1223  0.68
    1  exponential    2  100  1.0739  0.1554  0.64
    """
    frame = study.optimal.assign(model=study.optimal["model"].map(KEYS))
    rows = {(key, str(e)): row for key, group in ESTIMATORS.items() for row, e in enumerate(group, start=1)}
    frame["row"] = [rows.get(pair) for pair in zip(frame["model"], frame["estimator"], strict=True)]
    if frame["row"].isna().any():
        raise ValueError("This study has models or estimators that the paper does not. Make it with wtc.paper.run.")
    order = frame.assign(model=frame["model"].map(list(MODELS).index)).sort_values(["model", "row", "n"]).index
    first = ["model", "row", "n", "mean", "rmse", "osf"]
    return frame.loc[order, [*first, *frame.columns.drop(first)]].reset_index(drop=True)
