"""Reading a folder of results back, from this release or an earlier one, and noticing damage."""

import os
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from .._base.errors import StoreError
from .contents import KINDS, TABLES
from .output_rule import written_files
from .run_record import RESTORE, RunRecord, read_json, record_name, software_of

_SUMMARY_VERSION = 1
_FEWEST_FILES = 2  # that show a run; one alone, such as tables.csv, may be the user's own


@dataclass(frozen=True)
class Results:
    """One run in a folder. An export of an earlier release has no `record`."""

    tables: dict[str, pd.DataFrame]
    record: RunRecord | None


def kinds_in(folder: Path) -> list[str]:
    """The kinds of run that have left their main files there."""
    if not folder.is_dir():
        raise StoreError(f"{folder} is not a folder. Give one that wtc reproduce or wtc.export wrote.")
    written = {path.name for path in folder.iterdir()} | set(written_files(folder))
    found = {name: len(written & {*kind.tables, kind.summary, record_name(name)}) for name, kind in KINDS.items()}
    if kinds := [name for name, count in found.items() if count >= _FEWEST_FILES]:
        return kinds
    if "study.json" in written:
        raise StoreError(
            f"{folder} holds a stored study, but not its tables. Write them with "
            "wtc.export(wtc.load_study(folder), folder)."
        )
    raise StoreError(f"{folder} holds no results of the kit. Give a folder that wtc reproduce or wtc.export wrote.")


def read_results(folder: Path, kind: str) -> Results:
    from_summary, record = _from_summary(folder, kind), RunRecord.read(folder, kind)
    rows = record.rows if record else {}
    optional = [name for name in KINDS[kind].optional_tables if name in rows or (folder / name).exists()]
    tables = {name: _read_table(folder / name, rows.get(name)) for name in (*KINDS[kind].tables, *optional)}
    return Results(tables, record or from_summary)


def _from_summary(folder: Path, kind: str) -> RunRecord | None:
    """What every release has recorded of a reproduction."""
    if (name := KINDS[kind].summary) is None:
        return None
    summary = read_json(_present(folder / name), _SUMMARY_VERSION)
    try:
        settings = dict(summary["design"])
        software = software_of(settings.pop("versions"))
    except (KeyError, TypeError, ValueError):
        raise StoreError(f"{folder / name} is damaged: it lacks the design. {RESTORE}") from None
    software |= {key: summary[key] for key in ("commit", "modified", "platform") if key in summary}
    return RunRecord(kind, settings, software)


def _read_table(path: Path, rows: int | None) -> pd.DataFrame:
    """Indexed by its keys, which stay text."""
    table = TABLES[_present(path).name]
    numbers = [column for column in table.columns | table.optional_columns if column not in table.keys]
    try:
        frame = pd.read_csv(
            path,
            dtype=dict.fromkeys(table.keys, str),
            keep_default_na=False,
            na_values=dict.fromkeys(numbers, [""]),
            low_memory=False,
        )
        if lacking := [column for column in table.columns if column not in frame]:
            raise ValueError(f"it lacks the column {lacking[0]}")
        if not _ends_with_a_line(path):
            raise ValueError("its last line is cut short")
        if rows is not None and len(frame) != rows:
            raise ValueError(f"it has {len(frame)} rows, and was written with {rows}")
        if frame.duplicated(list(table.keys)).any():
            raise ValueError("a row is repeated")
        return frame.set_index(list(table.keys)).filter(numbers).astype(float)
    except ValueError as error:  # pandas' own errors are of this kind too
        raise StoreError(f"{path} is damaged, or is not the kit's: {str(error).strip()}. {RESTORE}") from None


def _present(path: Path) -> Path:
    if not path.is_file():
        raise StoreError(f"{path.parent} is damaged, or is not the kit's: it lacks {path.name}. {RESTORE}")
    return path


def _ends_with_a_line(path: Path) -> bool:
    with open(path, "rb") as file:
        file.seek(-1, os.SEEK_END)
        return file.read() == b"\n"
