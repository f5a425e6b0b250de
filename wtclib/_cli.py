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
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
def notebooks(folder: Path) -> None:
    """Copy the notebooks into FOLDER. Files that are already there are never overwritten."""
    copied, kept = _notebooks.copy_to(folder)
    for name in kept:
        click.echo(f"Kept your {name}, which differs from the package's. Rename it to get a fresh copy.")
    click.echo(f'Copied {len(copied)} notebook(s). Open them with: jupyter lab "{folder / "00_start_here.ipynb"}"')
