"""Running a study: hand out blocks, add up their sums in order, and store the progress."""

from __future__ import annotations

import os
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from tqdm.auto import tqdm

from .._base.errors import StoreError, UndefinedEstimateWarning
from .._base.validate import Seed
from .._output.atomic_files import locked
from .._output.output_rule import user_path
from .._output.software import main_versions
from .._public import public_in
from .answers import check_one_form
from .blocks import Block, Cell, fewest_positives, scheduled
from .design import describe, is_ours, make_cells, must_stay_here, resolve_seed
from .estimates import is_builtin
from .history import History, states_of
from .in_order import Workers
from .memory import check_memory
from .repeatable import changed_methods, checked_sums, probe_of
from .state import steady
from .store import Store
from .study import Study, best_levels, summarise
from .sums import pair_sums
from .target import Quantile
from .workers import open_workers, worker_count

_SAVE_EVERY = 1.0  # seconds


@public_in("wtclib")
def simulate(
    model: Any,
    estimators: Any,
    n: int | Iterable[int],
    replications: int = 5000,
    *,
    target: Quantile | None = None,
    rng: Seed = None,
    n_jobs: int = 1,
    generator: str = "numpy",
    nonpositive: str | None = None,
    paired: bool = False,
    out: str | os.PathLike[str] | None = None,
    client: Any = None,
    progress: bool | None = None,
) -> Study:
    r"""The mean and RMSE of any methods, and the coverage and width of their intervals, all on the same samples.

    Parameters
    ----------
    model
        A model, a list of them, or a dict from names to models.
    estimators
        The methods, likewise: the kit's estimators, its `wtclib.rules`, and your own. One of yours is a function, or an
        object with a `path` method, that takes the n values of a sample. It returns a path of n - 1 estimates, a
        number, or an `Interval` of either, with NaN where it has none. A study may mix these forms.
    n
        A sample size, or a list of them.
    replications
        Samples for each model and size. Memory does not depend on it.
    target
        What the methods estimate: by default theta, or else a `Quantile`.
    rng
        The seed. Every model and size starts from it afresh, so none depends on what else is in the study.
        None takes a new seed (or the one stored in `out`), and `study.design` records it. A model that draws
        from a generator of its own, or an estimator that does, is refused.
    n_jobs
        Local cores to use; -1 for all. The result does not depend on it.
    generator
        "numpy", or "R" for the numbers that R draws after ``set.seed(rng)``.
    nonpositive
        What is done when a sample has values that are not positive. "own", the default for theta: they are left out,
        and n counts the others. "common": every sample is cut to the smallest such count (the paper's tables). "full":
        they are left out, but count in n. "keep", the default for a quantile: your methods get them too, and the kit's
        own, which take logarithms, do as under "own".
    paired
        Go over the samples a second time, so that `Study.paired` can compare estimators at their optimal k.
    out
        A folder that keeps the finished work. Repeating the call resumes an unfinished study, or loads a
        finished one. Only one run at a time can use it. It belongs to one design, which includes the parameters of
        your own models and estimators.
    client
        A `distributed.Client`, or a scheduler's address, to use instead of local cores.
    progress
        Whether to show a progress bar. By default it appears once a run has taken a second.

    Returns
    -------
    Study

    Raises
    ------
    EstimatorError
        If a method raises, or returns anything else. It names the replication, and holds its sample.
    StoreError
        If `out` is damaged, in use, or holds a study of another design.

    See Also
    --------
    wtclib.exact.moments : the same numbers with no Monte Carlo error, for the paper's estimators.

    Notes
    -----
    With the errors :math:`e_r = \widehat\theta_r - \theta` of R replications, the RMSE and its Monte Carlo standard
    error are

    .. math::

        \mathrm{RMSE} = \sqrt{\frac{1}{R} \sum_r e_r^2}, \qquad
        \frac{\mathrm{sd}(e^2)}{2\,\mathrm{RMSE}\,\sqrt{R}}.

    The coverage and the width of an interval are means, so the standard error of each is its sd over :math:`\sqrt R`.

    References
    ----------
    Morris, White and Crowther (2019). Using simulation studies to evaluate statistical methods. *Statistics in
    Medicine* 38, 2074-2102.

    Examples
    --------
    >>> import wtclib as wtc
    >>> study = wtc.simulate(wtc.models.Exponential(), [wtc.PowerMean(1)], n=100, rng=999, generator="R")
    >>> study.optimal[["k", "mean", "rmse"]].round(4)
        k    mean    rmse
    0  68  1.0137  0.1223
    >>> rules = {"window": wtc.rules.Window(wtc.PowerMean(1)), "default": wtc.rules.SlopeAverage()}
    >>> study = wtc.simulate(wtc.models.Gamma(), rules, n=500, replications=200, rng=1)
    >>> study.optimal[["estimator", "rmse", "coverage", "width"]].round(2)
      estimator  rmse  coverage  width
    0    window  0.19       NaN    NaN
    1   default  0.20       1.0   1.11
    """
    clock = _Stopwatch()
    folder = None if out is None else user_path(out)
    stored = Store(folder).design if folder and (folder / "study.json").exists() else {}
    seed = resolve_seed(stored.get("seed") if rng is None else rng)
    cells = make_cells(model, estimators, n, replications, seed, generator, nonpositive, target, stored)
    count = worker_count(n_jobs)
    if any(must_stay_here(cell.model) for cell in cells):
        if client is not None:
            raise TypeError("SciPy's newer distributions cannot be sent to a cluster. Use a frozen one, or no client.")
        count = 1
    check_memory(cells, count)
    design = describe(cells)
    is_all_ours = all(is_ours(thing) for cell in cells for thing in (cell.model, *cell.estimators.values()))
    # Probing first finds most mistakes in a user's code before a folder is tied to that code.
    probes, state = _probes_and_state(cells) if folder else ([np.empty(0)] * len(cells), {})
    history = History.of(cells, design["code"], state)
    stages = ["done", "pairs_done"] if paired else ["done"]
    compiled = is_all_ours and all(map(is_builtin, cells[0].estimators.values()))

    with locked(folder) if folder else nullcontext():
        store = Store.open_for(folder, design, history) if folder else None
        jobs = _jobs(cells, probes, store)
        with open_workers(count, client, runs_users_code=not compiled) as workers, _bar(jobs, stages, progress) as bar:
            if not folder and not is_all_ours:  # `export` checks the author's file by the probes
                for job, probe in workers.in_order((job, partial(probe_of, cells[job.index])) for job in jobs):
                    job.state["probe"] = probe
            for stage in stages:
                _run_stage(stage, jobs, workers, store, bar.update, clock)

    study = summarise(design, store.versions if store else main_versions(), [job.state for job in jobs])
    _warn_of_undefined(study.optimal, replications)
    return replace(
        study,
        _names={str(estimator): name for name, estimator in cells[0].estimators.items()},
        _models={cell.name: cell.model for cell in cells},
        _history=store.history if store else history.after(clock.lap(), workers.cores),
    )


def _warn_of_undefined(optimal: pd.DataFrame, replications: int) -> None:
    # An estimator that never has a value at some k, as one that needs k >= 2, has not failed.
    failed = optimal["n_failed"]
    if len(troubled := optimal[(failed > 0) & ((failed < replications) | (optimal["n_undefined"] > 0))]):
        worst = troubled.loc[troubled["n_failed"].idxmax()]
        where = "" if np.isnan(worst["k"]) else " at some k"
        warnings.warn(
            f"{worst['estimator']} had no finite estimate{where} in {worst['n_failed']} of {replications} "
            f"replications of {worst['model']}, n = {worst['n']}. Summaries use the replications that have "
            "one; see the columns n_undefined and n_failed for every estimator.",
            UndefinedEstimateWarning,
            stacklevel=3,
        )


@public_in("wtclib")
def load_study(folder: str | os.PathLike[str]) -> Study:
    """Read a finished study back. That needs none of the user's code.

    Parameters
    ----------
    folder
        The `out` of `simulate`, from this release or any earlier one.

    Returns
    -------
    Study

    Raises
    ------
    StoreError
        If the study is unfinished or damaged.

    Examples
    --------
    >>> import tempfile
    >>> import wtclib as wtc
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = wtc.simulate(wtc.models.Gamma(), wtc.PowerMean(), n=50, replications=100, rng=1, out=folder)
    ...     wtc.load_study(folder)
    Study(1 model(s), 1 size(s), 1 estimator(s), 100 replications, seed 1)
    """
    store = Store(user_path(folder))
    design = store.design
    states = [store.read(i) or {"done": 0} for i in range(len(design["models"]) * len(design["sizes"]))]
    done, total = sum(int(state["done"]) for state in states), len(states) * design["replications"]
    if done < total:
        raise StoreError(
            f"The study in {folder} is unfinished ({done} of {total} samples). "
            "Repeat the wtc.simulate call that began it, and it resumes."
        )
    return replace(summarise(design, store.versions, states), _history=store.history)


class _Stopwatch:
    def __init__(self) -> None:
        self._lap_start = time.monotonic()

    def lap(self) -> float:
        """The seconds since the last lap, or since the start."""
        earlier, self._lap_start = self._lap_start, time.monotonic()
        return self._lap_start - earlier


@dataclass
class _Job:
    index: int
    cell: Cell
    state: dict[str, Any]


def _bar(jobs: list[_Job], stages: list[str], progress: bool | None) -> tqdm:
    return tqdm(
        total=len(stages) * sum(job.cell.replications for job in jobs),
        initial=sum(int(job.state[stage]) for job in jobs for stage in stages),
        unit=" samples",
        disable=progress is False,
        delay=1 if progress is None else 0,
    )


def _probes_and_state(cells: list[Cell]) -> tuple[list[Any], dict[str, dict[str, str]]]:
    before = states_of(cells)
    probes = [probe_of(cell) for cell in cells]
    return probes, {name: steady(before[name], after) for name, after in states_of(cells).items()}


def _jobs(cells: list[Cell], probes: list[Any], store: Store | None) -> list[_Job]:
    """Each cell with its stored state, or a fresh one."""
    states = {}
    for index, cell in enumerate(cells):
        if store and (state := store.read(index)):
            _check_unchanged(cell, probes[index], state["probe"], store)
            states[index] = state
    fresh = [index for index in range(len(cells)) if index not in states]
    for index, common in zip(fresh, _common_counts([cells[index] for index in fresh]), strict=True):
        states[index] = _fresh_state(cells[index], probes[index], common)
    return [_Job(i, replace(cell, common=int(states[i]["common"])), states[i]) for i, cell in enumerate(cells)]


def _check_unchanged(cell: Cell, probe: Any, stored: Any, store: Store) -> None:
    if changed := changed_methods(cell, probe, stored):
        raise store.mismatch(
            f"on {cell.name}, the results of {changed} are not what they were (a parameter, helper "
            "or library has changed)"
        )


def _common_counts(cells: list[Cell]) -> list[int]:
    """The length to which each cell's samples are cut; 0 where they are not."""
    if not cells or cells[0].nonpositive != "common":
        return [0] * len(cells)
    counts = fewest_positives(cells)
    for cell, count in zip(cells, counts, strict=True):
        if count < 2:
            raise ValueError(
                f"A sample of {cell.name} with n = {cell.n} has {count} positive value(s), which leaves "
                "nothing under nonpositive='common'. Use a larger n, or nonpositive='own'."
            )
    return counts


def _fresh_state(cell: Cell, probe: Any, common: int) -> dict[str, Any]:
    count = len(cell.estimators)
    return {
        "done": 0,
        "pairs_done": 0,
        "common": common,
        "probe": probe,
        "sums": np.zeros((count, 4, cell.n - 1)),
        "failed": np.zeros(count),
        "pairs": np.zeros((4, 4, count, count)),
    }


def _tasks(stage: str, jobs: list[_Job]) -> Iterator[tuple[tuple[_Job, Block], Callable[[], Any]]]:
    works: list[Callable[..., Any]] = [checked_sums] * len(jobs)
    if stage == "pairs_done":
        works = [partial(pair_sums, levels=best_levels(job.state["sums"])) for job in jobs]
    for index, block in scheduled([job.cell for job in jobs], [int(job.state[stage]) for job in jobs]):
        yield (jobs[index], block), partial(works[index], jobs[index].cell, block)


def _run_stage(
    stage: str, jobs: list[_Job], workers: Workers, store: Store | None, advance: Callable, clock: _Stopwatch
) -> None:
    """Add every block's sums to its cell. The order is fixed, so the rounding is the same in every run."""
    saved_at = time.monotonic()
    unsaved: set[int] = set()

    def save() -> None:
        if store is None or not unsaved:
            return
        while unsaved:
            index = unsaved.pop()
            store.write(index, jobs[index].state)
        store.add_work(clock.lap(), workers.cores)

    try:
        for (job, block), sums in workers.in_order(_tasks(stage, jobs)):
            # One assignment, so that an interrupt never leaves a block half added.
            added = {name: job.state.get(name, 0) + value for name, value in sums.items()}
            if "forms" in added:
                check_one_form(list(job.cell.estimators), added["forms"])
            job.state = job.state | added | {stage: block.start + block.rows}
            unsaved.add(job.index)
            if job.state[stage] == job.cell.replications or time.monotonic() > saved_at + _SAVE_EVERY:
                save()
                saved_at = time.monotonic()
            advance(block.rows)
    except KeyboardInterrupt as interrupt:
        if store:
            interrupt.add_note("The finished work is stored. Repeat the call to resume the study.")
        raise
    finally:
        save()
