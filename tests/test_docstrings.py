"""What `help()` and completion show, and the paths under which the public names are pickled."""

import ast
import builtins
import doctest
import importlib
import inspect
import pickle
import re
from pathlib import Path

import pytest
from IPython.core.completer import IPCompleter, provisionalcompleter

import wtclib as wtc

MODULES = [getattr(wtc, name) for name in wtc.__all__ if inspect.ismodule(getattr(wtc, name))]
NAMES = {
    getattr(module, name): name
    for module in (wtc, *MODULES)
    for name in module.__all__
    if callable(getattr(module, name))
}
# A user gets these from a function, or catches them, and does not call them.
RESULTS = {"Comparison", "Explorer", "Fit", "Interval", "Moments", "OptimalP", "Record", "Study", "TailCheck"}
RESULTS |= {"DataWarning", "UndefinedEstimateWarning", "EstimatorError", "ReadError", "StoreError"}
RESULTS |= {"Distribution", "TailFamily"}
NEEDS_ANOTHER_PACKAGE = {"delaware_flows"}


def methods_of(thing):
    """Those that the kit defines, each where it is first documented."""
    for base in getattr(thing, "__mro__", []):
        for name, member in vars(base).items():
            is_own = base.__module__.startswith("wtclib") and not name.startswith("_")
            if is_own and inspect.isfunction(member) and member.__doc__:
                yield member


METHODS = list(dict.fromkeys(method for thing in NAMES for method in methods_of(thing)))
CALLED = [thing for thing, name in NAMES.items() if name not in RESULTS]


def name_of(thing):
    return thing.__qualname__


def section(thing, heading):
    found = re.search(rf"^{heading}\n-+\n(.*?)(?=^[\w ]+\n-{{4,}}$|\Z)", inspect.getdoc(thing), re.S | re.M)
    return found[1] if found else ""


@pytest.mark.parametrize("thing", [*CALLED, *METHODS], ids=name_of)
def test_the_parameters_and_the_result_are_described(thing):
    signature = inspect.signature(thing)
    expected = set() if thing is wtc.Estimator else set(signature.parameters) - {"self"}
    entries = [line for line in section(thing, "Parameters").splitlines() if not line.startswith(" ")]
    assert set(re.findall(r"\w+", " ".join(entries))) == expected
    if inspect.isfunction(thing) and signature.return_annotation != "None":
        assert section(thing, "Returns")


@pytest.mark.parametrize("thing", CALLED, ids=name_of)
def test_there_is_an_example(thing):
    assert ">>>" in section(thing, "Examples") or thing.__name__ in NEEDS_ANOTHER_PACKAGE


@pytest.mark.parametrize("thing", [*NAMES, *METHODS], ids=name_of)
def test_an_example_can_be_pasted_and_a_signature_is_short(thing):
    code = "".join(example.source for example in doctest.DocTestParser().get_examples(inspect.getdoc(thing)))
    used, made = set(), set(dir(builtins))
    for node in ast.walk(ast.parse(code)):
        match node:
            case ast.Name(name, ast.Load()):
                used.add(name)
            case ast.Name(name) | ast.arg(name) | ast.ClassDef(name) | ast.alias(name, None) | ast.alias(_, name):
                made.add(name)
    assert used <= made
    if not (inspect.isclass(thing) and issubclass(thing, Exception)):
        signature = str(inspect.signature(thing))
        assert len(signature) < 500
        assert "numpy." not in signature


@pytest.mark.parametrize("module", MODULES, ids=lambda module: module.__name__)
@pytest.mark.parametrize("use_jedi", [True, False])
def test_completion_shows_only_the_public_names(module, use_jedi):
    text = module.__name__.replace("wtclib", "wtc") + "."
    completer = IPCompleter(namespace={"wtc": wtc}, use_jedi=use_jedi)
    with provisionalcompleter():
        shown = {one.text.rpartition(".")[2] for one in completer.completions(text, len(text))}
    assert {name for name in shown if not name.startswith("_")} == set(module.__all__)


@pytest.mark.parametrize("thing", NAMES, ids=name_of)
def test_it_pickles_under_a_public_path(thing):
    assert thing.__module__ in [module.__name__ for module in (wtc, *MODULES)]
    assert pickle.loads(pickle.dumps(thing)) is thing


def docstrings_with_examples():
    """From the source, as doctest's own search passes over a name whose public path is not that of its file."""
    package = Path(wtc.__file__).parent
    for path in sorted(package.rglob("*.py")):
        module = ".".join(path.relative_to(package.parent).with_suffix("").parts).removesuffix(".__init__")
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            has_docstring = isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node)
            if has_docstring and ">>>" in ast.get_docstring(node):
                yield pytest.param(module, ast.get_docstring(node), id=f"{module}.{getattr(node, 'name', '')}")


@pytest.mark.parametrize("module, docstring", list(docstrings_with_examples()))
def test_an_example_gives_what_it_says(module, docstring):
    names = dict(vars(importlib.import_module(module)))
    example = doctest.DocTestParser().get_doctest(docstring, names, module, None, 0)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(example).failed == 0
