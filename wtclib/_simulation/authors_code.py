"""The author's own code in an appendix: whether a file is enough to run a study again, and how a script names it."""

import ast
import runpy
import sys
import threading
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

from .design import make_cells
from .recipes import as_python, built
from .repeatable import changed_methods, probe_of
from .rerun import PARTS, listed_source, recipes_in
from .study import Study
from .target import Quantile

_LOADING = threading.Lock()


@dataclass(frozen=True)
class AuthorsCode:
    sources: dict[str, dict[str, str]]  # for the models and for the estimators: each name's Python expression
    packages: dict[str, str]  # that the file imports, with their versions

    @classmethod
    def checked(cls, path: Path, study: Study) -> "AuthorsCode":
        """The file is run, as the script will run it, and must give the study's results on two samples of each cell."""
        packages, namespace = _packages(path), _loaded(path)
        things: dict[str, dict[str, Any]] = {part: {} for part in PARTS}
        sources: dict[str, dict[str, str]] = {part: {} for part in PARTS}
        for part in PARTS:
            for name in study.design[part]:
                things[part][name], sources[part][name] = _found(study, part, name, namespace, path)
        _check_results(study, things["models"], things["estimators"], path)
        return cls(sources, packages)


def _packages(path: Path) -> dict[str, str]:
    nodes = list(ast.walk(ast.parse(path.read_bytes(), path.name)))
    modules = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    modules += [str(node.module) for node in nodes if isinstance(node, ast.ImportFrom)]
    needed = {module.partition(".")[0] for module in modules} - sys.stdlib_module_names - {"wtclib"}
    installed = metadata.packages_distributions()
    if lacking := sorted(needed - installed.keys()):
        raise ValueError(
            f"{path} imports {lacking[0]}, which is no installed package, so the appendix would lack it. "
            f"Move that code into {path.name}. Nothing was written."
        )
    return {package: metadata.version(package) for module in sorted(needed) for package in installed[module]}


def _loaded(path: Path) -> dict[str, Any]:
    if _LOADING.locked():
        raise ValueError(f'{path} exports a study when it is imported. Put that under: if __name__ == "__main__":')
    with _LOADING:
        return runpy.run_path(str(path), run_name="own_code")


def _found(study: Study, part: str, name: str, namespace: dict[str, Any], path: Path) -> tuple[Any, str]:
    """A model or an estimator, and its source. Of the author's own, the file's dict comes before its plain names."""
    recipe, listed = recipes_in(study, part)[name], namespace.get(part)
    if recipe is None and isinstance(listed, dict) and name in listed:
        return listed[name], listed_source(part, name)
    if recipe is None and study._history:
        recipe = study._history.own_recipes.get(name)
    try:
        if recipe:
            return built(recipe, namespace), as_python(recipe)
    except KeyError:
        pass
    raise ValueError(
        f"{path} lacks {name!r}, which is one of the study's {part}. Define it there, and list it in a dict: "
        f"{part} = {{{name!r}: ...}}. Nothing was written."
    )


def _check_results(study: Study, models: dict[str, Any], estimators: dict[str, Any], path: Path) -> None:
    design = study.design
    target = Quantile(**design["target"]) if "target" in design else None
    settings = {key: design[key] for key in ("replications", "seed", "generator", "nonpositive")}
    cells = make_cells(models, estimators, design["sizes"], **settings, target=target, stored={})
    for cell, stored in zip(cells, study._probes, strict=False):
        if stored.size and (changed := changed_methods(cell, probe_of(cell), stored)):
            raise ValueError(
                f"{path} is not the code that ran: on {cell.name}, it gives other results for {changed}. "
                "Pass the file as it was, or run the study again with it. Nothing was written."
            )
