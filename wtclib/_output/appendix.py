"""Writing a run's results together with the files that describe them."""

import csv
import io
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from .._base.errors import StoreError
from .contents import KINDS, README, REQUIREMENTS, SCRIPT, TABLES
from .output_rule import may_replace, write_folder, written_files
from .readme import readme, requirements
from .run_record import RunRecord, record_name


class Appendix:
    """A run's `results`, by name, for one folder. `pages` names the files that `write` will be given."""

    def __init__(
        self,
        folder: Path,
        run: RunRecord,
        results: Mapping[str, bytes],
        *,
        script: str = "",
        pages: Collection[str] = (),
    ) -> None:
        check_no_clash(folder, run.kind)
        self._folder, self._kind, self._earlier = folder, run.kind, _earlier_files(folder, run.kind)
        self.names = {name: self._free_name(name) for name in (README, REQUIREMENTS, SCRIPT)}
        self._files = {**results, self.names[REQUIREMENTS]: requirements(run).encode()}
        if script:
            self._files[self.names[SCRIPT]] = script.encode()
        tables = {name: _header_and_length(content) for name, content in results.items() if name in TABLES}
        run = replace(
            run,
            files=[self.names[README], *pages, *self._files, record_name(run.kind)],
            rows={name: length for name, (_, length) in tables.items()},
        )
        self.readme = readme(run, self.names, {name: header for name, (header, _) in tables.items()})
        self._files |= {self.names[README]: self.readme.encode(), record_name(run.kind): run.as_json()}

    def write(self, pages: Mapping[str, bytes] | None = None, *, outdates: Collection[str] = ()) -> list[Path]:
        """All the files or none, by the rule of `write_folder`."""
        earlier_script = {self.names[SCRIPT]} & self._earlier
        return write_folder(self._folder, {**self._files, **(pages or {})}, outdates=[*outdates, *earlier_script])

    def _free_name(self, name: str) -> str:
        """Such a common name may be taken, by the user or by a run of another kind. That file then stays."""
        path, prefixed = self._folder / name, f"wtclib_{self._kind}_{name}"
        if prefixed in self._earlier:
            return prefixed
        is_free = not path.exists() or (name in self._earlier and may_replace(path))
        return name if is_free else prefixed


def check_no_clash(folder: Path, kind: str) -> None:
    """Two kinds of run have the same names for their LaTeX tables and figures, so a folder can hold only one."""
    if (other := KINDS[kind].clashes_with) is None:
        return
    its_own = {*KINDS[other].tables, record_name(other)} & {*written_files(folder)}
    if any((folder / name).exists() for name in its_own):
        raise FileExistsError(
            f"{folder} holds results of {KINDS[other].made_by}, whose tables and figures this run would replace. "
            "Nothing was written. Give each run a folder of its own."
        )


def _earlier_files(folder: Path, kind: str) -> set[str]:
    """Those of the folder's run of this kind, if it has one."""
    with suppress(StoreError):  # the rule for writing will object to that record
        if earlier := RunRecord.read(folder, kind):
            return set(earlier.files)
    return set()


def _header_and_length(table: bytes) -> tuple[list[str], int]:
    rows = csv.reader(io.StringIO(table.decode(), newline=""))
    return next(rows), sum(1 for _ in rows)
