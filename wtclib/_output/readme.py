"""The README of a folder, and its requirements file, both written from the record of its run."""

import re
from fnmatch import fnmatch
from typing import Any

from packaging.version import InvalidVersion, Version

from .contents import KINDS, OTHER_FILES, REQUIREMENTS, SCRIPT, TABLES
from .labels import target_in_words
from .run_record import RunRecord
from .software import MAIN_PACKAGES

_UNKNOWN = "not recorded, as an earlier release ran the study"
_LONGEST_IN_SECONDS, _LONGEST_IN_MINUTES = 120, 7200  # seconds
_LONG_NAMES = {"figure_n": "the sample size in the figures", "truths": "its true value in each model"}
_MEANINGS: dict[str, dict[Any, str]] = {
    "paired": {True: "the estimators are also compared in pairs", False: "there is no comparison in pairs"},
    "generator": {"R": "the numbers that R draws after set.seed(seed)", "numpy": "NumPy's PCG64"},
    "censored_power_mean": {2: "under censoring, a power mean is divided by that of the estimated hazards"},
    "nonpositive": {
        "own": "each sample uses its own positive values",
        "common": "each sample is cut to the fewest positive values that any has",
        "full": "values that are not positive count in n",
        "keep": "the author's methods get every value, and the kit's own get the positive ones",
    },
}


def readme(run: RunRecord, names: dict[str, str], headers: dict[str, list[str]]) -> str:
    """As Markdown. `names` says what README.md, requirements.txt and rerun.py are called in this folder.

    `headers` has the columns of each table.
    """
    kind = KINDS[run.kind]
    sections = [
        f"# {kind.title}\n\n<!-- written by wtclib -->",
        f"## What was run\n\n{kind.about}\n\n{_settings(run.settings)}",
        f"## What it ran on\n\n{_surroundings(run, names[REQUIREMENTS])}",
        f"## How to run it again\n\n{_instructions(run, names)}",
        f"## Files\n\n{_table('File', 'Content', {name: _about_file(name) for name in run.files})}",
        "## Columns\n\nAn empty cell has no value. A name that a spreadsheet would run gets a leading apostrophe.",
        *(f"### {name}\n\n{_table('Column', 'Meaning', TABLES[name].meanings(has))}" for name, has in headers.items()),
    ]
    return "\n\n".join(sections) + "\n"


def requirements(run: RunRecord) -> str:
    lines = [
        "# The packages with which wtclib {wtclib} made this folder, on Python {python}.".format(**run.software),
        "# wtclib itself is not on PyPI, and is installed from its source.",
        *(f"{name}=={_public(version)}" for name, version in run.software["packages"].items() if version),
    ]
    return "\n".join(lines) + "\n"


def _public(version: str) -> str:
    """Without the label of a local build, such as +mkl, which no index has."""
    try:
        return Version(version).public
    except InvalidVersion:
        return version


def _settings(settings: dict[str, Any]) -> str:
    lines = []
    for name, value in settings.items():
        if name == "target":
            lines.append(f"- target: {target_in_words(value)}")
        elif isinstance(value, dict):
            lines += [f"- {name}:", *(f"  - {_code(key)}: {_code(item)}" for key, item in value.items())]
        elif isinstance(value, list):
            lines.append(f"- {_LONG_NAMES.get(name, name)}: {', '.join(map(_code, value))}")
        elif name in _MEANINGS:
            lines.append(f"- {name}: {_code(value)}, that is, {_MEANINGS[name][value]}")
        else:
            lines.append(f"- {_LONG_NAMES.get(name, name)}: {_code(value)}")
    return "\n".join(lines)


def _code(value: Any) -> str:
    """Markdown's span of code, in which a user's text stays text."""
    text = str(value) if str(value).isprintable() and str(value).strip() else repr(value)
    if "`" not in text:
        return f"`{text}`"
    fence = "`" * (1 + max(map(len, re.findall("`+", text))))
    return f"{fence} {text} {fence}"


def _surroundings(run: RunRecord, requirements_file: str) -> str:
    software = run.software
    main = [f"{name} {software['packages'][name]}" for name in MAIN_PACKAGES if name in software["packages"]]
    facts = {
        "Kit": f"wtclib {software['wtclib']}, a Python package under the MIT licence",
        "Commit": _commit(software),
        "Python": software["python"],
        "Packages": f"{', '.join(main)}; `{requirements_file}` has all that were recorded",
        "Platform": software.get("platform", _UNKNOWN),
        "Cores": "; then ".join(run.cores) or _UNKNOWN,
        "Run time": _UNKNOWN if run.seconds is None else _duration(run.seconds),
    }
    lines = [f"- {name}: {text}" for name, text in facts.items()]
    if run.is_mixed:
        lines.append(
            "\nThe study began with this software, but was resumed with another version or on another platform."
        )
    return "\n".join(lines)


def _commit(software: dict[str, Any]) -> str:
    if "commit" not in software:
        return _UNKNOWN
    if software["commit"] is None:
        return "not known, as the kit did not come from a git clone"
    return f"`{software['commit']}`" + (", **with changes that were not committed**" if software["modified"] else "")


def _duration(seconds: float) -> str:
    if seconds < _LONGEST_IN_SECONDS:
        return f"{seconds:.3g} seconds"
    if seconds < _LONGEST_IN_MINUTES:
        return f"{seconds / 60:.0f} minutes"
    return f"{seconds / 3600:.1f} hours"


def _instructions(run: RunRecord, names: dict[str, str]) -> str:
    version = "that commit" if run.software.get("commit") else "that version"
    commands = [
        f"python -m pip install -r {names[REQUIREMENTS]}",
        "python -m pip install SOURCE",
        run.command or f"python {names[SCRIPT]}",
        "wtc compare . rerun",
    ]
    paragraphs = [
        f"Work in this folder, in a new environment of that Python. SOURCE is a folder with wtclib at {version}.",
        "```sh\n" + "\n".join(commands) + "\n```",
        "The third command makes every table and figure again, in the folder `rerun`, and the last says whether the "
        "numbers agree. They do not depend on the number of cores.",
    ]
    if run.own_code:
        needs = [f"a dict `{kind}` with {', '.join(map(_code, own))}" for kind, own in run.own_code.items()]
        paragraphs.append(
            "**The script also needs code that the kit could not record.** The author must supply it here, as "
            f"`own_code.py`, with any packages that it needs. That file must define {', and '.join(needs)}. "
            "A checksum of such code does not cover its helpers, and only its plain parameters are listed above."
        )
    return "\n\n".join(paragraphs)


def _about_file(name: str) -> str:
    if name in TABLES:
        return TABLES[name].about
    return next(about for pattern, about in OTHER_FILES.items() if fnmatch(name, pattern))


def _table(left: str, right: str, rows: dict[str, str]) -> str:
    lines = [f"| {left} | {right} |", "|:--|:--|", *(f"| `{name}` | {text} |" for name, text in rows.items())]
    return "\n".join(lines)
