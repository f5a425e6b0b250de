"""The software that is running: the kit's version and commit, Python, and the installed packages. It holds no path."""

import json
import platform
import subprocess
from functools import lru_cache
from importlib import metadata
from pathlib import Path
from typing import Any

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from .. import __version__

_ROOT = Path(__file__).parents[2]
_NOTE_OF_BUILD = Path(__file__).with_name("commit.json")  # tools/build_hook.py puts it in a wheel
_NUMERICAL = ("numpy", "scipy", "numba")
MAIN_PACKAGES = (*_NUMERICAL, "pandas", "matplotlib")


def main_versions(packages: tuple[str, ...] = _NUMERICAL) -> dict[str, str]:
    """Of the kit, Python and some packages; by default, those that decide its numbers."""
    libraries = {name: about["Version"] for name in packages if (about := _about(name))}
    return {"wtclib": __version__, "python": platform.python_version(), **libraries}


@lru_cache(maxsize=1)
def software() -> dict[str, Any]:
    """All that is known of it. This is read once, as the code in memory does not follow a later change on disk."""
    return {"wtclib": __version__, "python": platform.python_version(), **provenance(), "packages": _packages()}


@lru_cache(maxsize=1)
def provenance() -> dict[str, Any]:
    """The commit, or None; whether the checkout has changes beyond it; and the platform."""
    if _NOTE_OF_BUILD.exists():
        source = json.loads(_NOTE_OF_BUILD.read_text())
    else:
        commit = _git("rev-parse", "HEAD")
        source = {"commit": commit, "modified": bool(commit and _git("status", "--porcelain", "--untracked-files=no"))}
    return source | {"platform": platform.platform()}


def _packages() -> dict[str, str]:
    """The version of each package that the kit needs, directly or not. Extras are left out, and so is whatever is
    needed only on some platforms, so that the list can be installed on any."""
    versions: dict[str, str] = {}
    waiting = ["wtclib", *MAIN_PACKAGES]  # a kit that was never installed lists no needs
    while waiting:
        name = canonicalize_name(waiting.pop())
        if name in versions or not (about := _about(name)):
            continue
        versions[name] = about["Version"]
        needs = map(Requirement, about.get_all("Requires-Dist", []))
        waiting += [need.name for need in needs if need.marker is None]
    versions.pop("wtclib", None)
    return dict(sorted(versions.items()))


@lru_cache
def _about(package: str) -> metadata.PackageMetadata | None:
    """None if it is not installed. An upgrade can leave the old version's folder behind, with nothing in it."""
    found = metadata.distributions(name=package)
    return next((one.metadata for one in found if one.read_text("METADATA") or one.read_text("PKG-INFO")), None)


def _git(*arguments: str) -> str | None:
    # An installed copy may lie inside someone else's repository, whose commit says nothing about it.
    if not (_ROOT / ".git").exists() or not (_ROOT / "notebooks" / "04_paper_study.ipynb").exists():
        return None
    command = ["git", "--no-optional-locks", *arguments]
    try:
        return subprocess.run(command, cwd=_ROOT, capture_output=True, text=True, check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return None
