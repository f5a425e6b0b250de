"""The site's reference, which Sphinx makes from the docstrings: a page for each public module, and one for the rest."""

import inspect
from pathlib import Path
from types import ModuleType

import wtclib

_INDEX = """# API reference

Every public name, as `help()` describes it. [The interface](../docs/interface.md) says what stays fixed.

```{{toctree}}
:maxdepth: 1

{pages}
```
"""


def write(folder: Path) -> None:
    folder.mkdir()
    modules = [getattr(wtclib, name) for name in wtclib.__all__ if inspect.ismodule(getattr(wtclib, name))]
    for module in (wtclib, *modules):
        (folder / f"{module.__name__}.rst").write_text(_page(module), "utf-8")
    (folder / "index.md").write_text(_INDEX.format(pages="\n".join(module.__name__ for module in (wtclib, *modules))))


def _page(module: ModuleType) -> str:
    title = module.__name__
    names = [name for name in module.__all__ if callable(getattr(module, name))]
    if module is wtclib.estimators:  # users write wtc.PowerMean, so that is where it is described
        return f"{_heading(title)}\n\n.. currentmodule:: wtclib\n\n{_summary(names)}\n"
    return "\n\n".join([_heading(title), _summary(names), *(_entry(module, name) for name in names)]) + "\n"


def _heading(module: str) -> str:
    return f"{module}\n{'=' * len(module)}\n\n.. automodule:: {module}"


def _summary(names: list[str]) -> str:
    return ".. autosummary::\n   :nosignatures:\n\n" + "\n".join(f"   {name}" for name in names)


def _entry(module: ModuleType, name: str) -> str:
    thing = getattr(module, name)
    if not inspect.isclass(thing):
        return f".. autofunction:: {name}"
    if thing is wtclib.PowerMean:  # the other estimators refer to it for the methods that they share
        return f".. autoclass:: {name}\n   :members: path, estimate"
    return f".. autoclass:: {name}\n   :members:"
