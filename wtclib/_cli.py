"""The `wtc` command. It imports the numerical stack only inside a command, so that --help is instant."""

import io
import json
import os
import shlex
import sys
import warnings
from itertools import pairwise
from pathlib import Path
from typing import Any

import click

from . import __version__


class _UserPath(click.Path):
    """A shell leaves the ~ of --out=~/results alone, so it is expanded here."""

    def __init__(self, **kinds: Any) -> None:
        super().__init__(path_type=Path, **kinds)

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        return super().convert(os.path.expanduser(value), param, ctx)


class _Command(click.Command):
    """Click keeps only the last value of an option that is given twice. This says so."""

    def parse_args(self, context: click.Context, arguments: list[str]) -> list[str]:
        words, _, given = self.make_parser(context).parse_args(list(arguments))
        paths = [words.get(str(one.name)) for one in self.params if isinstance(one.type, _UserPath)]
        paths += [later for earlier, later in pairwise(arguments) if earlier == "--report"]  # which may be repeated
        quoted = [_without_folder(argument, paths) for argument in arguments]
        context.meta["command"] = shlex.join(["wtc", str(self.name), *quoted])  # which a report quotes
        rest = super().parse_args(context, arguments)
        for option in dict.fromkeys(given):
            if given.count(option) > 1 and not (option.multiple or getattr(option, "is_flag", False)):
                used = context.params[str(option.name)]
                _show_warning(
                    f"{option.opts[0]} was given more than once. It takes one value, so only {used} was used."
                )
        return rest


class _FitCommand(_Command):
    """It shares most of its flags with an explorer. They are loaded only for it, so the other commands stand alone."""

    def get_params(self, context: click.Context) -> list[click.Parameter]:
        from ._applied.flags import FIT_FLAGS

        return [*FIT_FLAGS, *super().get_params(context)]


def _without_folder(argument: str, paths: list[Any]) -> str:
    """A report is passed on, so it names a file but not its place."""
    if argument.startswith("--report="):
        return f"--report={Path(argument.removeprefix('--report=')).name}"
    return Path(argument).name if argument in paths else argument


class _Commands(click.Group):
    """Errors and warnings reach the console as plain sentences, whatever letters it lacks."""

    command_class = _Command

    def main(self, *arguments: Any, **options: Any) -> Any:
        """On Windows, click would take a code such as *** for a pattern of file names."""
        options["windows_expand_args"] = False
        return super().main(*arguments, **options)

    def invoke(self, context: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")
        try:
            with warnings.catch_warnings():
                warnings.showwarning = _show_warning
                return super().invoke(context)
        except (ValueError, OSError, MemoryError, ImportError) as error:
            raise click.ClickException(str(error)) from error


def _show_warning(message: Any, *details: Any, **more: Any) -> None:
    click.echo(f"Warning: {message}", err=True)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="wtclib")
def main() -> None:
    """Estimate the Weibull tail coefficient, and reproduce the paper about it."""


@main.command()
@click.option("--out", type=_UserPath(file_okay=False), default="results/paper", show_default=True)
@click.option("--models", help="For example gamma,gumbel.  [default: the paper's six]")
@click.option("--sizes", help="For example 100,500.  [default: the paper's seven]")
@click.option("--replications", type=click.IntRange(2), help="[default: 5000]")
@click.option("--seed", type=click.IntRange(0), help="[default: 999]")
@click.option("--generator", type=click.Choice(["R", "numpy"]), help="[default: R]")
@click.option("--jobs", "n_jobs", type=int, help="Cores to use.  [default: all]")
@click.option("--exact", is_flag=True, help="Compute the tables as integrals, with no random numbers.")
def reproduce(out: Path, exact: bool, **options: Any) -> None:
    """Run the paper's study and compare it with the published tables.

    Writes tables.csv, LaTeX tables, PDF figures, the executed notebook, an HTML copy, and a README that says what made
    them. With the paper's seed, generator and replications, the exit status is 1 if any published number differs.

    With --exact it writes exact.html, and tables whose names begin with exact_. The exit status is then 1 if a
    published number is more than four Monte Carlo errors from its exact value.
    """
    parameters = {key: value for key, value in options.items() if value is not None}
    if exact:
        _reproduce_exactly(out, parameters)
    else:
        _reproduce_by_simulation(out, parameters)


def _reproduce_exactly(out: Path, given: dict[str, Any]) -> None:
    for name in ("replications", "seed", "generator"):
        if name in given:
            raise click.UsageError(f"--exact draws no samples, so it takes no --{name}. Leave one of them out.")

    from . import paper, parameters
    from .paper._exact_page import PAGE, reproduce_exactly

    models = parameters.names("models", given.get("models", list(paper.MODELS)))
    sizes = parameters.integers("sizes", given.get("sizes", paper.SIZES))
    result = reproduce_exactly(out, models, sizes, given.get("n_jobs", -1), progress=sys.stderr.isatty())
    click.echo("\n".join(result["findings"]))
    click.echo(f"The tables are in {out}; {PAGE} shows them, and {result['readme']} says what made them.")
    if result["different"]:
        raise click.ClickException(f"{result['different']} number(s) differ; see {out / 'exact_comparison.csv'}.")


def _reproduce_by_simulation(out: Path, parameters: dict[str, Any]) -> None:
    from .paper._reproduce import reproduce

    if os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0"):
        click.echo("NUMBA_DISABLE_JIT is set, which makes the study hundreds of times slower.", err=True)
    result = reproduce(out, parameters, progress=sys.stderr.isatty())
    click.echo(f"{result['summary']}\nTables, figures and the notebook are in {out}")
    click.echo(f"{result['readme']} there says what made them.")
    if result["exact"] and result["different"]:
        raise click.ClickException(f"{result['different']} number(s) differ; see {out / 'comparison.csv'}.")


@main.command()
@click.argument("a", type=_UserPath())
@click.argument("b", type=_UserPath())
@click.option(
    "--tolerance",
    type=float,
    default=1e-8,
    show_default=True,
    help="By how much two numbers may differ; of a number above 1, by that share.",
)
def compare(a: Path, b: Path, tolerance: float) -> None:
    """Say whether the folders A and B hold the same results.

    Both come from wtc reproduce, or both from wtc.export. Every number of their CSV tables is compared. The exit
    status is 0 if they agree, and 1 if not. Either way, it lists the settings and versions that differ.
    """
    from ._output.compare import compare_folders

    if not 0 <= tolerance < 1:
        raise click.BadParameter("it must be at least 0, and below 1.", param_hint="--tolerance")
    finding = compare_folders(a, b, tolerance)
    click.echo(finding.text)
    sys.exit(0 if finding.agrees else 1)


@main.command(cls=_FitCommand)
@click.argument("file", type=_UserPath(dir_okay=False))
@click.option("--by", metavar="NAME", help="Fit each value of this column, such as each station.")
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@click.option("--csv", "as_csv", is_flag=True, help="Print the result as CSV, with a row for each series.")
@click.option("--report", type=_UserPath(dir_okay=False), help="Write one self-contained HTML page.")
@click.option("--year", type=int, help="With --trend, the year of the levels.  [default: the record's last]")
@click.option("--level", type=float, help="Give this level's return period too.")
@click.option("--title", help="Of the report.")
@click.option("--unit", default="", help="Of the values, for the report.")
@click.option(
    "--years",
    multiple=True,
    type=click.FloatRange(0, min_open=True),
    help="Return period; may be repeated.  [default: 100]",
)
def fit(file: Path, by: str | None, as_json: bool, as_csv: bool, report: Path | None, **options: Any) -> None:
    """Estimate theta and a return level from one column of FILE.

    FILE is a text table, a workbook, or a GHCN-Daily, Parquet or NetCDF file, and may be packed. Most files
    need no option but --column. Where the file is ambiguous, a message names the one to add.
    """
    from ._applied.analysis import Question, analyse, analyse_each
    from ._applied.files.options import ReadOptions
    from ._applied.report.report import with_table
    from ._applied.report.stations import StationTable
    from ._output.output_rule import check_page

    if as_json and as_csv:
        raise click.UsageError("Give --json or --csv, not both.")
    if report:
        check_page(report)
    settings = {name: options.pop(name) for name in ("decluster", "threshold", "k", "p", "rule", "tail", "trend")}
    wording = {name: options.pop(name) for name in ("title", "unit", "years", "year", "level")}
    wording["command"] = click.get_current_context().meta["command"]
    question = Question(options.pop("kind"), options.pop("rate"), options.pop("start"), settings, wording)
    reading = ReadOptions.of_flags(**options)
    result = analyse_each(file, reading, question, by) if by else analyse(file, reading, question)

    if report:
        result.save(report)
    if as_csv:
        table = (
            result
            if isinstance(result, StationTable)
            else StationTable(file.name, "file", {file.name: with_table(result)})
        )
        click.echo(table.to_csv(), nl=False)
    else:
        click.echo(json.dumps(result.to_dict(), indent=1, allow_nan=False) if as_json else str(result))
    if report:
        hint = "" if report.suffix.lower() in (".html", ".htm", "") else ". It is HTML, whatever its name says."
        click.echo(f"The report is in {report}{hint}", err=True)
    if isinstance(result, StationTable) and not result.fitted:
        raise click.ClickException("None of the series could be fitted.")


@main.command(context_settings={"ignore_unknown_options": True})
@click.argument("assignment")
@click.argument("nbgrader_options", nargs=-1, type=click.UNPROCESSED)
def mark(assignment: str, nbgrader_options: tuple[str, ...]) -> None:
    """Run `nbgrader autograde` on each submission of ASSIGNMENT, in the folder of a course.

    It names those that cannot be marked, and marks the rest. It lists the student numbers that are unset or shared.
    A submission is marked again if it or the assignment has changed, or if you give nbgrader's --force.
    """
    from ._course import marking

    outcomes = []
    for folder in marking.submissions(assignment):
        outcomes.append(marking.mark(folder, nbgrader_options))
        click.echo(outcomes[-1])
    click.echo("\n".join(marking.summary(outcomes)))
    if not any(outcome.is_marked for outcome in outcomes):
        raise click.ClickException("None of the submissions could be marked.")


@main.command()
@click.argument("folder", type=_UserPath(file_okay=False))
@click.option("--student", is_flag=True, help="With answer cells in place of the solutions.")
@click.option("--lecturer", is_flag=True, help="With solutions and hidden tests, as nbgrader's source.")
def notebooks(folder: Path, student: bool, lecturer: bool) -> None:
    """Copy the notebooks into FOLDER, and the manual into FOLDER/docs. No file is ever overwritten."""
    from ._course.notebooks import copy_manual, copy_to, under_other_numbers

    if student and lecturer:
        raise click.UsageError("Give --student or --lecturer, not both.")
    copied, kept = copy_to(folder, "student" if student else "lecturer" if lecturer else "reader")
    if not lecturer:  # whose folder is for nbgrader
        copy_manual(folder / "docs")
    for name in kept:
        click.echo(f"Kept your {name}, which differs from the package's. Rename it to get a fresh copy.")
    if renumbered := under_other_numbers(folder):
        click.echo("\n".join(f"Your {old} has an earlier number. It is now {new}." for old, new in renumbered.items()))
        click.echo(
            "Those files are untouched, and the chapters and docs that you kept may still refer to them. For one "
            "consistent course, copy it into a new folder, and move your own work there."
        )
    click.echo(f'Copied {len(copied)} notebook(s). Open them with: jupyter lab "{folder / "00_start_here.ipynb"}"')
