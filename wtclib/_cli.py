"""The `wtc` command. It imports the numerical stack only inside a command, so that --help is instant."""

import json
import sys
import warnings
from pathlib import Path
from typing import Any

import click

from . import __version__, _notebooks


class _Commands(click.Group):
    def invoke(self, context: click.Context) -> Any:
        try:
            return super().invoke(context)
        except (ValueError, OSError, MemoryError, ImportError) as error:
            raise click.ClickException(str(error)) from error


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="wtclib")
def main() -> None:
    """Estimate the Weibull tail coefficient, and reproduce the paper about it."""


@main.command()
@click.option("--out", type=click.Path(file_okay=False, path_type=Path), default="results/paper", show_default=True)
@click.option("--models", help="For example gamma,gumbel.  [default: the paper's six]")
@click.option("--sizes", help="For example 100,500.  [default: the paper's seven]")
@click.option("--replications", type=click.IntRange(2), help="[default: 5000]")
@click.option("--seed", type=click.IntRange(0), help="[default: 999]")
@click.option("--generator", type=click.Choice(["R", "numpy"]), help="[default: R]")
@click.option("--jobs", "n_jobs", type=int, help="Cores to use.  [default: all]")
def reproduce(out: Path, **options: Any) -> None:
    """Run the paper's study and compare it with the published tables.

    Writes tables.csv, LaTeX tables, PDF figures, the executed notebook and an HTML copy. With the paper's
    seed, generator and replications, the exit status is 1 if any published number differs.
    """
    out.mkdir(parents=True, exist_ok=True)
    name, parameters = "04_paper_study", {key: value for key, value in options.items() if value is not None}
    notebook = _notebooks.execute(
        name, out / f"{name}.ipynb", parameters | {"out": str(out)}, progress=sys.stderr.isatty()
    )
    _notebooks.write_html(notebook, out / f"{name}.html")
    result = json.loads((out / "summary.json").read_text("utf-8"))
    click.echo(f"{result['summary']}\nTables, figures and the notebook are in {out}")
    if result["exact"] and result["different"]:
        raise click.ClickException(f"{result['different']} number(s) differ; see {out / 'comparison.csv'}.")


@main.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@click.option("--column", help="Name, or position from 1, of the column of values.")
@click.option("--missing", multiple=True, metavar="CODE", help="A number or word for missing; may be repeated.")
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@click.option("--report", type=click.Path(dir_okay=False, path_type=Path), help="Write one self-contained HTML page.")
@click.option("--years", type=click.FloatRange(0, min_open=True), default=100, show_default=True, help="Return period.")
@click.option(
    "--rate", type=float, help="Values a year: 365.25 if daily, 1 for annual maxima.  [default: from the dates]"
)
@click.option("--decluster", type=int, metavar="RUN", help="Fit cluster peaks; RUN lower values end a cluster.")
@click.option("--threshold", type=float, help="Threshold for --decluster.  [default: the top tenth]")
@click.option("--k", type=int, help="Number of top values to use.")
@click.option("--p", type=float, help="Use the paper's G power mean with this p.")
@click.option("--rule", type=click.Choice(["auto", "stability", "diebolt"]), default="auto", help="How to choose k.")
@click.option("--decimal", type=click.Choice([".", ","]), help="Decimal mark.")
@click.option("--delimiter", help="One character, tab or space.")
@click.option("--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="For dates such as 01/02/03.")
@click.option("--duplicates", type=click.Choice(["keep", "first", "max"]), default="keep", help="For repeated times.")
@click.option("--sheet", help="Name of the workbook's sheet.")
@click.option("--encoding", help="For example cp1252.")
def fit(file: Path, as_json: bool, report: Path | None, years: float, **options: Any) -> None:
    """Estimate theta and a return level from one column of FILE (CSV, TSV, text or xlsx).

    Most files need no option but --column. Where the file is ambiguous, a message names the one to add.
    """
    import wtclib as wtc

    if report and report.exists() and file.exists() and report.samefile(file):
        raise click.ClickException("--report would overwrite the data file. Give it another name.")
    settings = {name: options.pop(name) for name in ("rate", "decluster", "threshold", "k", "p", "rule")}
    with warnings.catch_warnings(action="ignore", category=wtc.DataWarning):  # the result lists them all
        series = wtc.read_series(file, **options)
        result = wtc.Report(wtc.fit(series, **settings), title=f"{file.name}, column {series.name}", years=years)
    if report:
        result.save(report)
        click.echo(f"The report is in {report}", err=True)
    text = json.dumps(result.to_dict(), indent=1, allow_nan=False) if as_json else str(result)
    encoding = sys.stdout.encoding or "utf-8"  # a console may lack the letters of a column's name
    click.echo(text.encode(encoding, "backslashreplace").decode(encoding))


@main.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
def notebooks(folder: Path) -> None:
    """Copy the notebooks into FOLDER. Files that are already there are never overwritten."""
    copied, kept = _notebooks.copy_to(folder)
    for name in kept:
        click.echo(f"Kept your {name}, which differs from the package's. Rename it to get a fresh copy.")
    click.echo(f'Copied {len(copied)} notebook(s). Open them with: jupyter lab "{folder / "00_start_here.ipynb"}"')
