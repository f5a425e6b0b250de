"""Hatch runs this for every wheel. It notes the commit, which an installed kit could not otherwise report."""

import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CommitHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._scratch = tempfile.TemporaryDirectory()
        if version == "editable" or not Path(self.root, ".git").exists():
            return
        try:
            commit, changes = self._git("rev-parse", "HEAD"), self._git("status", "--porcelain", "--untracked-files=no")
        except (OSError, subprocess.CalledProcessError):
            return
        note = Path(self._scratch.name, "commit.json")
        note.write_text(json.dumps({"commit": commit, "modified": bool(changes)}))
        build_data["force_include"][str(note)] = "wtclib/_output/commit.json"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()

    def _git(self, *arguments: str) -> str:
        return subprocess.check_output(["git", *arguments], cwd=self.root, text=True).strip()
