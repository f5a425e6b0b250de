"""What an appendix says of a study: the record of its run, and a script that repeats it."""

from typing import Any

from .._base.names import label
from .._output.run_record import RunRecord, software_of
from .history import History
from .recipes import as_python, built
from .study import Study

PARTS = ("models", "estimators")


def record_of(study: Study, kind: str, figure_n: int | None) -> RunRecord:
    settings = {name: value for name, value in study.design.items() if name != "versions"}
    settings |= {"paired": study._pairs is not None, "figure_n": int(figure_n or max(study.design["sizes"]))}
    lacking = {part: [name for name, recipe in recipes_in(study, part).items() if not recipe] for part in PARTS}
    own_code = {part: names for part, names in lacking.items() if names}
    if (history := study._history) is None:
        return RunRecord(kind, settings, software_of(study.design["versions"]), own_code=own_code)
    if definitions := _definitions(study, history):
        settings["definitions"] = definitions
    return RunRecord(
        kind, settings, history.software, history.seconds, history.cores, history.is_mixed, own_code=own_code
    )


def script(study: Study, run: RunRecord, writer: str, sources: dict[str, dict[str, str]] | None = None) -> str:
    """`writer` is the name of the function that writes the folder. `sources` are those of an `AuthorsCode`."""
    design = study.design
    paper_models = study._history.paper_models if study._history else []
    options = f"replications={design['replications']}, rng={design['seed']}, generator={design['generator']!r}"
    lines = ['"""Runs this study again with wtclib, and writes it to the folder "rerun"."""', ""]
    if run.own_code:
        lines.append("import own_code  # which the author supplies; see the README")
    elif sources:
        lines.append("import own_code")
    lines += ["import wtclib as wtc", ""]
    if paper_models:
        lines.append(f"study = wtc.paper.run(models={paper_models}, sizes={design['sizes']}, {options})")
    else:
        options += f", nonpositive={design['nonpositive']!r}, paired={run.settings['paired']}, n_jobs=-1"
        if "target" in design:
            options += ", target=wtc.Quantile({probability!r}, log={log})".format(**design["target"])
        for part in PARTS:
            entries = sources[part] if sources else _sources(study, part)
            lines += [f"{part} = {{", *(f"    {name!r}: {source}," for name, source in entries.items()), "}"]
        lines.append(f"study = wtc.simulate(models, estimators, {design['sizes']}, {options})")
    code = ", code=own_code.__file__" if sources else ""
    lines.append(f"{writer}(study, 'rerun', n={run.settings['figure_n']}{code})")
    return "\n".join(lines) + "\n"


def recipes_in(study: Study, part: str) -> dict[str, Any]:
    return getattr(study._history, part) if study._history else dict.fromkeys(study.design[part])


def _definitions(study: Study, history: History) -> dict[str, str]:
    """Of those models and estimators whose names do not say what they are."""
    definitions = {}
    for name, recipe in (recipes_in(study, "models") | recipes_in(study, "estimators")).items():
        if recipe is None:
            checksum = f", whose code has the checksum {history.code[name]}" if name in history.code else ""
            parameters = "".join(f"; {key}={value}" for key, value in history.parameters.get(name, {}).items())
            definitions[name] = f"the author's own{checksum}{parameters}"
        elif name != label(built(recipe)):
            definitions[name] = as_python(recipe)
    return definitions


def listed_source(part: str, name: str) -> str:
    """How a script finds what the author has listed in a dict of own_code.py."""
    return f"own_code.{part}[{name!r}]"


def _sources(study: Study, part: str) -> dict[str, str]:
    recipes = recipes_in(study, part)
    return {name: as_python(recipe) if recipe else listed_source(part, name) for name, recipe in recipes.items()}
