"""The files of a reproduction, with a record of the code that made them."""

import json
import os
import platform
import subprocess
from importlib import metadata
from pathlib import Path
from typing import Any

from .._base.output_rule import user_path, write_folder
from .._simulation.export import FIGURES, csv_bytes, tables_and_figures
from .._simulation.study import Study
from ._compare import compare
from ._design import tables

_ROOT = Path(__file__).parents[2]


def save(study: Study, folder: str | os.PathLike[str], *, n: int | None = None) -> None:
    """Write tables.csv, comparison.csv, summary.json, the LaTeX tables, and the figures for size `n`.

    They replace an earlier, unedited output. Any other file of the same name raises a `FileExistsError`.
    """
    comparison = compare(study)
    summary = {
        "format_version": 1,
        "summary": comparison.summary,
        "exact": comparison.exact,
        "compared": len(comparison.numbers),
        "different": len(comparison.differences),
        "design": study.design,
        **provenance(),
    }
    contents = tables_and_figures(study, n)
    contents["tables.csv"] = csv_bytes(tables(study))
    contents["comparison.csv"] = csv_bytes(comparison.numbers)
    contents["summary.json"] = json.dumps(summary, indent=1).encode()
    write_folder(user_path(folder), contents, outdates=[FIGURES])


def provenance() -> dict[str, Any]:
    """The commit, or None; whether the checkout has changes beyond it; and the platform."""
    commit = _git("rev-parse", "HEAD")
    return {
        "commit": commit or _installed_commit(),
        "modified": bool(commit and _git("status", "--porcelain", "--untracked-files=no")),
        "platform": platform.platform(),
    }


def _git(*arguments: str) -> str | None:
    # An installed copy may lie inside someone else's repository, whose commit says nothing about it.
    if not (_ROOT / ".git").exists() or not (_ROOT / "notebooks" / "04_paper_study.ipynb").exists():
        return None
    try:
        return subprocess.run(["git", *arguments], cwd=_ROOT, capture_output=True, text=True, check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return None


def _installed_commit() -> str | None:
    """pip records the commit when it installs from a git URL."""
    try:
        origin = json.loads(metadata.distribution("wtclib").read_text("direct_url.json") or "{}")
    except metadata.PackageNotFoundError:
        return None
    return origin.get("vcs_info", {}).get("commit_id")
