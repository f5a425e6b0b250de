"""Notebook parameters, whichever way papermill delivers them: 1e4 as a float, "[1, 2]" or "1e-3" as text.

A value that makes no sense raises a `ValueError` that names its parameter.
"""

from __future__ import annotations

import ast
import difflib
import hashlib
import html
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from . import models
from ._base.unquoted import Unquoted
from ._base.validate import real, whole
from ._output.software import MAIN_PACKAGES, main_versions

__all__ = ["folded", "integer", "integers", "labels", "model", "names", "number", "numbers", "show", "student_rng"]

_PLAIN_MODELS = [name for name in models.__all__ if name not in ("Model", "Censored", "Custom", "FromScipy")]
_LINE_WIDTH = 100  # characters
_ENCLOSED = re.compile(r"\s*[\[(](.*)[\])]\s*", re.S)
_INJECTED = "# Parameters\n"  # how papermill's cell begins
_ASSIGNED = re.compile(r"^(\w+)(?::[^=\n]+)? *=", re.M)


def _parsed(value: Any) -> Any:
    if isinstance(value, str):
        for kind in (int, float):
            with suppress(ValueError):
                return kind(value)
    return value


def _items(value: Any) -> list[Any]:
    if isinstance(value, str):
        enclosed = _ENCLOSED.fullmatch(value)
        return [item.strip("'\"") for item in _split(enclosed[1] if enclosed else value)]
    return list(value) if isinstance(value, list | tuple) else [] if value is None else [value]


def _split(text: str) -> list[str]:
    """Split at commas and blanks, but not inside the brackets of a model such as Weibull(2, 1)."""
    items, depth = [""], 0
    for character in text:
        if character == "(":
            depth += 1
        elif character == ")":
            depth -= 1
        if depth == 0 and (character == "," or character.isspace()):
            items.append("")
        else:
            items[-1] += character
    return [item for item in items if item]


def integer(name: str, value: Any, *, least: int = 0) -> int:
    """A parameter as a whole number.

    Parameters
    ----------
    name
        The parameter's name, for a message.
    value
        As papermill delivered it.
    least
        The smallest that is allowed.

    Returns
    -------
    int

    Examples
    --------
    >>> import wtclib as wtc
    >>> wtc.parameters.integer("n", 1e4)
    10000
    """
    return whole(f"The parameter {name}", _parsed(value), least=least)


def number(name: str, value: Any) -> float:
    """A parameter as a finite number.

    Parameters
    ----------
    name, value
        As for `integer`.

    Returns
    -------
    float

    Examples
    --------
    >>> import wtclib as wtc
    >>> wtc.parameters.number("p", "1e-3")
    0.001
    """
    return real(f"The parameter {name}", _parsed(value))


def integers(name: str, value: Any, *, least: int = 0) -> list[int]:
    """A parameter as a list of whole numbers. One number is a list of one.

    Parameters
    ----------
    name, value, least
        As for `integer`.

    Returns
    -------
    list of int

    Examples
    --------
    >>> import wtclib as wtc
    >>> wtc.parameters.integers("sizes", "[100, 2e2]")
    [100, 200]
    """
    return [integer(name, item, least=least) for item in _items(value)]


def numbers(name: str, value: Any) -> list[float]:
    """A parameter as a list of finite numbers. One number is a list of one.

    Parameters
    ----------
    name, value
        As for `integer`.

    Returns
    -------
    list of float

    Examples
    --------
    >>> import wtclib as wtc
    >>> wtc.parameters.numbers("powers", "0.5 2")
    [0.5, 2.0]
    """
    return [number(name, item) for item in _items(value)]


def names(name: str, value: Any) -> list[str]:
    """A parameter as a list of words. Text is split at commas and blanks, but not inside brackets.

    Parameters
    ----------
    name, value
        As for `integer`.

    Returns
    -------
    list of str

    Examples
    --------
    >>> import wtclib as wtc
    >>> wtc.parameters.names("models", "gumbel, Weibull(2, 10)")
    ['gumbel', 'Weibull(2, 10)']
    """
    if not all(isinstance(item, str) for item in _items(value)):
        raise ValueError(f"The parameter {name} must be a list of names; got {value!r}.")
    return _items(value)


def labels(name: str, value: Any) -> dict[str, list[Any]]:
    """Columns and their labels, for the `where` and `censored` of `wtclib.read_record`.

    YAML turns the label 010 into the number 8. So a label that arrives as a number is marked, and the reader
    refuses it where the file has labels for which it might be mistaken.

    Parameters
    ----------
    name
        The parameter's name, for a message.
    value
        A dict from each column to a label, or to a list of them.

    Returns
    -------
    dict
        From each column to a list of its labels.

    Examples
    --------
    >>> import wtclib as wtc
    >>> wtc.parameters.labels("where", {"site": "010"})
    {'site': ['010']}
    """
    if not isinstance(value, dict | None):
        raise ValueError(f'The parameter {name} must be a dict. With papermill, give -y "{name}: {{site: A12}}".')
    marked = {}
    for column, given in (value or {}).items():
        listed = given if isinstance(given, list | tuple | set | range) else [given]
        marked[column] = [Unquoted(label) if type(label) in (int, float) else label for label in listed]
    return marked


def model(name: str, value: Any) -> models.Model:
    """A parameter as a model. The text is parsed, and never run.

    Parameters
    ----------
    name
        The parameter's name, for a message.
    value
        A model, or text such as "Gamma(0.75)", "HalfNormal" or "half_normal".

    Returns
    -------
    Model

    Examples
    --------
    >>> import wtclib as wtc
    >>> print(wtc.parameters.model("model", "Shifted(Weibull(2), 1)"))
    1 + Weibull(2)
    """
    if isinstance(value, models.Model):
        return value
    detail = ""
    try:
        result = _build(ast.parse(str(value).strip(), mode="eval").body)
        if isinstance(result, models.Model):
            return result
    except (SyntaxError, TypeError, ValueError) as error:
        detail = "" if "malformed" in str(error) else f" ({error})"
    raise ValueError(
        f"The parameter {name} must be a model such as 'Gamma(0.75)'; got {value!r}{detail}. "
        f"The models are {', '.join(_PLAIN_MODELS)}."
    )


def _build(node: ast.expr) -> Any:
    call = ast.Call(node, [], []) if isinstance(node, ast.Name) else node
    if isinstance(call, ast.Call) and isinstance(call.func, ast.Name):
        for known in _PLAIN_MODELS:
            if known.lower() == call.func.id.replace("_", "").lower():
                keywords = {str(keyword.arg): _build(keyword.value) for keyword in call.keywords}
                return getattr(models, known)(*map(_build, call.args), **keywords)
    return ast.literal_eval(node)


def show(**parameters: Any) -> None:
    """Print a notebook's parameters, and the versions that it runs with.

    As they are output, a page that hides the code still has them. Given all the notebook's parameters, it also stops
    a rerun that was given any other, as papermill itself only logs that.

    Parameters
    ----------
    **parameters
        Each one's value.

    Examples
    --------
    >>> import wtclib as wtc
    >>> wtc.parameters.show(model=wtc.models.Gamma(2), sizes=[100, 400], unit="mm")
    Parameters: model = Gamma(2), sizes = [100, 400], unit = 'mm'
    Versions: wtclib ..., python ..., numpy ..., scipy ..., numba ..., pandas ..., matplotlib ...
    """
    _check_injected(list(parameters))
    print(_filled("Parameters:", [f"{name} = {_as_shown(value)}" for name, value in parameters.items()]))
    print(_filled("Versions:", [f"{name} {number}" for name, number in main_versions(MAIN_PACKAGES).items()]))


def _check_injected(known: list[str]) -> None:
    """Papermill runs its cell straight after the one that sets the `known` names, and IPython keeps both."""
    from IPython import get_ipython  # which is slow to load

    cells = shell.user_ns["In"] if (shell := get_ipython()) else []
    for own, injected in pairwise(cells):
        if known and injected.startswith(_INJECTED) and set(_ASSIGNED.findall(own)) == set(known):
            for name in _ASSIGNED.findall(injected):
                if name not in known:
                    (nearest,) = difflib.get_close_matches(name, known, n=1, cutoff=0)
                    raise ValueError(
                        f"This notebook has no parameter {name}. The nearest is {nearest}. It has {', '.join(known)}."
                    )


def _as_shown(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_as_shown, value))}]"
    return repr(value) if isinstance(value, str) else str(value)


def _filled(heading: str, items: list[str]) -> str:
    """Lines that are broken only between the items."""
    lines = [heading]
    for item in items:
        if len(lines[-1]) + len(item) > _LINE_WIDTH and lines[-1] != heading:
            lines.append(" " * len(heading))
        lines[-1] += f" {item},"
    return "\n".join(lines).removesuffix(",")


def student_rng(student: Any, exercise: str) -> np.random.Generator:
    """The random numbers of one student for one exercise.

    Parameters
    ----------
    student
        A student number, which may hold letters.
    exercise
        Such as "1.2".

    Returns
    -------
    numpy.random.Generator

    Examples
    --------
    >>> import wtclib as wtc
    >>> wtc.parameters.student_rng(1234, "1.2").random() == wtc.parameters.student_rng("1234", "1.2").random()
    True
    """
    number = int(student) if isinstance(student, float) and student.is_integer() else student
    key = f"{str(number).strip().casefold()} {exercise}"
    return np.random.default_rng(int.from_bytes(hashlib.sha256(key.encode()).digest()))


@contextmanager
def folded(title: str) -> Iterator[None]:
    """Hide what a block prints under a title, until the reader of a notebook clicks on it.

    JupyterLab's own folds will not do for an exercise's answer, as they open when their cell is run.

    Parameters
    ----------
    title
        What the reader sees.

    Returns
    -------
    context manager
        For a `with` statement.

    Examples
    --------
    Outside a notebook, nothing is hidden.

    >>> import wtclib as wtc
    >>> with wtc.parameters.folded("The answer"):
    ...     print(6 * 7)
    42
    """
    from IPython.display import display  # which is slow to load

    printed = io.StringIO()
    try:
        with redirect_stdout(printed):
            yield
    finally:
        display(_Fold(title, printed.getvalue().rstrip()))


@dataclass(frozen=True, repr=False)
class _Fold:
    title: str
    text: str

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        return f"<details><summary>{html.escape(self.title)}</summary><pre>{html.escape(self.text)}</pre></details>"


def __dir__() -> list[str]:
    return __all__
