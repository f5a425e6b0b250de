"""A study's folder: study.json and one .npz file a cell. docs/studies.md specifies the format."""

import hashlib
import io
import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from .._base.errors import StoreError
from .._base.names import without_addresses
from .._output.atomic_files import remove_leftovers, write_atomically
from .._output.software import main_versions
from .design import CENSORED_FORM
from .history import History

FORMAT, FORMAT_VERSION = "wtclib-study", 2
_ELSEWHERE = "Use another output folder, or delete this one to start again."


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


class Store:
    """An existing folder, whose manifest has been read and verified."""

    def __init__(self, folder: Path) -> None:
        self.folder, path = folder, folder / "study.json"
        if not path.is_file():
            raise StoreError(f"{folder} holds no study.json. Give the folder that was `out` for wtc.simulate.")
        try:
            manifest = json.loads(path.read_text("utf-8"))
            kind, newer = manifest["format"], manifest["format_version"] > FORMAT_VERSION
            sound = newer or manifest.pop("sha256") == _digest(manifest)
        except (ValueError, KeyError, TypeError):
            sound = False
        if not sound or kind != FORMAT:
            raise StoreError(
                f"{path} is damaged, was edited, or is not the kit's. Restore it from a backup, or use another folder."
            )
        if newer:
            raise StoreError(f"{path} has format version {manifest['format_version']}. Upgrade wtclib to read it.")
        self.design: dict[str, Any] = manifest["design"]
        self.versions: dict[str, str] = manifest["versions"]
        self.history = History(**manifest["history"]) if "history" in manifest else None  # none before version 0.4.0

    @classmethod
    def open_for(cls, folder: Path, design: dict[str, Any], history: History) -> "Store":
        """The folder's store if it has this design; a new one if it has none. The caller holds the lock."""
        if not (folder / "study.json").exists():
            if any(folder.glob("cell-*.npz")):
                raise StoreError(f"{folder} has results but no study.json to identify them. {_ELSEWHERE}")
            _write_manifest(folder, design, main_versions(), history)
        store = cls(folder)
        store._check_design(design)
        if store.history and (change := history.change_since(store.history)):
            raise store.mismatch(change)
        for pattern in ("study.json", "cell-*.npz"):
            remove_leftovers(folder, pattern)
        return store

    def _check_design(self, design: dict[str, Any]) -> None:
        stored = json.loads(without_addresses(json.dumps(self.design)))  # version 0.1.0 left them in names
        if (target := design.get("target", "theta")) != (earlier := stored.get("target", "theta")):
            raise self.mismatch(f"target was {earlier} and is now {target}")
        for key, value in design.items():
            if key == CENSORED_FORM and key not in stored:
                raise self.mismatch("it has the formula that a power mean had under censoring before version 0.5.0")
            if key not in stored or key == "truths":  # version 0.1.0 had no "held_code"; truths follow from the rest
                continue
            if value in (stored[key], self.design[key]):
                continue
            if key in ("code", "held_code"):
                changed = [name for name in stored[key] | value if stored[key].get(name) != value.get(name)]
                raise self.mismatch(f"the code of {', '.join(changed)} has changed")
            raise self.mismatch(f"{key} was {stored[key]} and is now {value}")

    def mismatch(self, reason: str) -> StoreError:
        return StoreError(
            f"{self.folder} holds a study of another design: {reason}. {_ELSEWHERE} "
            "wtc.load_study reads the stored one."
        )

    def read(self, index: int) -> dict[str, Any] | None:
        path = self._path(index)
        if not path.exists():
            return None
        content = path.read_bytes()
        try:
            with np.load(io.BytesIO(content), allow_pickle=False) as archive:
                state = dict(archive)
            sound = str(state.pop("sha256")) == self._checksum(index, state)
        except Exception:  # the zip and npy readers raise many types for a broken file
            sound = False
        if not sound:
            raise StoreError(
                f"{path} is damaged or comes from another study. Delete that file and run wtc.simulate "
                "again: only its part is recomputed."
            )
        return state

    def write(self, index: int, state: dict[str, Any]) -> None:
        buffer = io.BytesIO()
        np.savez(buffer, sha256=self._checksum(index, state), **state)
        _write(self._path(index), buffer.getvalue())

    def add_work(self, seconds: float, cores: str) -> None:
        """A study that began with no history gets none, as it would lack that beginning."""
        if self.history:
            self.history = self.history.after(seconds, cores)
            _write_manifest(self.folder, self.design, self.versions, self.history)

    def _path(self, index: int) -> Path:
        return self.folder / f"cell-{index:04d}.npz"

    def _checksum(self, index: int, state: dict[str, Any]) -> str:
        digest = hashlib.sha256(f"{_digest(self.design)} {index}".encode())
        for name in sorted(state):
            digest.update(name.encode() + np.asarray(state[name], dtype="<f8").tobytes())
        return digest.hexdigest()


def _write_manifest(folder: Path, design: dict[str, Any], versions: dict[str, str], history: History) -> None:
    manifest = {"format": FORMAT, "format_version": FORMAT_VERSION}
    manifest |= {"design": design, "versions": versions, "history": asdict(history)}
    _write(folder / "study.json", json.dumps(manifest | {"sha256": _digest(manifest)}, indent=1).encode())


def _write(path: Path, content: bytes) -> None:
    try:
        write_atomically(path, content)
    except OSError as error:
        raise StoreError(
            f"Cannot write {path}: {error.strerror}. What was stored before is intact. Free some space or "
            "mend the folder's permissions, then repeat the call to resume."
        ) from error
