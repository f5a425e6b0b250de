"""Notebook parameters, whichever way papermill delivers them: 1e4 as a float, "[1, 2]" or "1e-3" as text.

>>> integer("n", 1e4), integers("sizes", "[100, 2e2]"), number("p", "1e-3"), names("models", "gamma, gumbel")
(10000, [100, 200], 0.001, ['gamma', 'gumbel'])
>>> print(model("model", "Shifted(Weibull(2), 1)"))
1 + Weibull(2)
"""

import ast
from contextlib import suppress
from typing import Any

from . import models
from ._validate import real, whole

__all__ = ["integer", "integers", "model", "names", "number", "numbers"]


def _parsed(value: Any) -> Any:
    if isinstance(value, str):
        for kind in (int, float):
            with suppress(ValueError):
                return kind(value)
    return value


def _items(value: Any) -> list[Any]:
    if isinstance(value, str):
        return [item.strip("'\"") for item in value.strip("[]() ").replace(",", " ").split()]
    return list(value) if isinstance(value, list | tuple) else [] if value is None else [value]


def integer(name: str, value: Any, *, least: int = 0) -> int:
    """A whole number, at least `least`."""
    return whole(f"The parameter {name}", _parsed(value), least=least)


def number(name: str, value: Any) -> float:
    """A finite number."""
    return real(f"The parameter {name}", _parsed(value))


def integers(name: str, value: Any, *, least: int = 0) -> list[int]:
    """A list of whole numbers; one number is a list of one."""
    return [integer(name, item, least=least) for item in _items(value)]


def numbers(name: str, value: Any) -> list[float]:
    """A list of numbers."""
    return [number(name, item) for item in _items(value)]


def names(name: str, value: Any) -> list[str]:
    """A list of words."""
    if not all(isinstance(item, str) for item in _items(value)):
        raise ValueError(f"The parameter {name} must be a list of names; got {value!r}.")
    return _items(value)


def model(name: str, value: Any) -> models.Model:
    """A model from text such as "Gamma(0.75)". The text is parsed, never run."""
    known = [item for item in models.__all__ if item not in ("Model", "Custom", "FromScipy")]

    def build(node: ast.expr) -> Any:
        call = ast.Call(node, [], []) if isinstance(node, ast.Name) else node
        if isinstance(call, ast.Call) and isinstance(call.func, ast.Name) and call.func.id in known:
            keywords = {str(keyword.arg): build(keyword.value) for keyword in call.keywords}
            return getattr(models, call.func.id)(*map(build, call.args), **keywords)
        return ast.literal_eval(node)

    detail = ""
    try:
        result = value if isinstance(value, models.Model) else build(ast.parse(str(value), mode="eval").body)
        if isinstance(result, models.Model):
            return result
    except (SyntaxError, TypeError, ValueError) as error:
        detail = "" if "malformed" in str(error) else f" ({error})"
    raise ValueError(
        f"The parameter {name} must be a model such as 'Gamma(0.75)'; got {value!r}{detail}. "
        f"The models are {', '.join(known)}."
    )
