"""The record of a run, which a folder keeps as JSON. docs/appendix.md specifies the format."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from .._base.errors import StoreError

FORMAT, FORMAT_VERSION = "wtclib-run", 1
RESTORE = "Restore it from a copy, or write the folder again elsewhere."


@dataclass(frozen=True)
class RunRecord:
    kind: str  # a key of `contents.KINDS`
    settings: dict[str, Any]
    software: dict[str, Any]  # as `software` gives it; an earlier release kept less
    seconds: float | None = None
    cores: list[str] = field(default_factory=list)
    is_mixed: bool = False  # whether the run was resumed with other software
    command: str | None = None  # that runs it again; None if a script does
    own_code: dict[str, list[str]] = field(default_factory=dict)  # the models and estimators that the script lacks
    files: list[str] = field(default_factory=list)
    rows: dict[str, int] = field(default_factory=dict)  # of each CSV table

    def as_json(self) -> bytes:
        return json.dumps({"format": FORMAT, "format_version": FORMAT_VERSION} | asdict(self), indent=1).encode()

    @classmethod
    def read(cls, folder: Path, kind: str) -> "RunRecord | None":
        """None if the folder has none, as those written before version 0.4.0 do not."""
        path = folder / record_name(kind)
        if not path.exists():
            return None
        stored = read_json(path, FORMAT_VERSION)
        try:
            form, _ = stored.pop("format"), stored.pop("format_version")
            record = cls(**stored)
            parts = record.settings, record.software, record.software["packages"], record.rows
            has_names = all(isinstance(name, str) for name in record.files)
            if (form, record.kind) == (FORMAT, kind) and has_names and all(isinstance(part, dict) for part in parts):
                return record
        except (KeyError, TypeError):
            pass
        raise StoreError(f"{path} is damaged, or is not the kit's. {RESTORE}")


def reproduce_command(options: dict[str, Any], *flags: str) -> str:
    """The `wtc reproduce` that writes to the folder "rerun"."""
    words = ["wtc reproduce", *flags, "--out rerun"]
    for name, value in options.items():
        text = ",".join(map(str, value)) if isinstance(value, list) else str(value)
        words.append(f'--{name} "{text}"' if "(" in text else f"--{name} {text}")  # a shell would read brackets
    return " ".join(words)


def record_name(kind: str) -> str:
    return f"wtclib_{kind}.json"


def read_json(path: Path, latest_version: int) -> dict[str, Any]:
    """One of the kit's JSON files, which all have a format_version."""
    try:
        stored = json.loads(path.read_bytes())
        is_later = stored["format_version"] > latest_version
    except (ValueError, KeyError, TypeError):
        raise StoreError(f"{path} is damaged, or is not the kit's. {RESTORE}") from None
    if is_later:
        raise StoreError(f"{path} has format version {stored['format_version']}. Upgrade wtclib to read it.")
    return stored


def software_of(versions: dict[str, str]) -> dict[str, Any]:
    """From the few versions that every release has kept with a design."""
    own = {name: versions[name] for name in ("wtclib", "python")}
    return own | {"packages": {name: version for name, version in versions.items() if name not in own}}
