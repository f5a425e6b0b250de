"""Marking a class with nbgrader, one submission at a time, so that a damaged one cannot stop the others.

The folders are nbgrader's own, under the present one: release, submitted and autograded.
"""

import glob
import hashlib
import importlib.util
import re
import subprocess
import sys
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat

from .editions import NUMBER_IS_UNSET, NUMBER_WAS
from .notebooks import holds

_LOGGED_ERROR = re.compile(r"^\[\w+ \| (?:ERROR|CRITICAL)\] (.*)", re.M)
_RAISED_ERROR = re.compile(r"^ *[\w.]+Error: .*", re.M)
_CHECKSUM = ".wtclib-checksum"  # a file beside the marked notebooks
_TIMEOUTS = {"CellTimeoutError", "KeyboardInterrupt"}


@dataclass(frozen=True)
class Outcome:
    """Of one student's submission. `numbers` are the student numbers from which its exercises took their data."""

    name: str
    is_marked: bool
    remarks: list[str]
    numbers: frozenset[str] = frozenset()

    def __str__(self) -> str:
        verdict = "marked" if self.is_marked else "NOT MARKED"
        if self.numbers:
            verdict += f", with the number {' and '.join(sorted(self.numbers))}"
        return " ".join([f"{self.name}: {verdict}.", *self.remarks])


def submissions(assignment: str) -> list[Path]:
    """Each student's folder for this assignment."""
    if importlib.util.find_spec("nbgrader") is None:
        raise ImportError("Marking needs nbgrader. Install it with: python -m pip install nbgrader")
    if not Path("release", assignment).is_dir():
        raise ValueError(
            f"There is no folder release/{assignment} here. Go to the folder in which you ran "
            f"`nbgrader generate_assignment {assignment}`."
        )
    students = [path for path in sorted(Path("submitted").glob("*")) if (path / assignment).is_dir()]
    if not students:
        raise ValueError(f"There are no submissions. Put each in a folder submitted/STUDENT/{assignment}.")
    return [student / assignment for student in students]


def mark(folder: Path, options: tuple[str, ...]) -> Outcome:
    """Have nbgrader mark one submission, with these `options` of its own."""
    name, assignment = folder.parent.name, folder.name
    release = Path("release", assignment)
    expected = [folder / path.name for path in sorted(release.glob("*.ipynb"))]
    present = [path for path in expected if path.exists()]
    lacking = [f"It has no file named {path.name}." for path in expected if path not in present]
    faults = [fault for path in present for fault in _faults(path, release / path.name)]
    if "," in name or '"' in name:
        faults.append("A comma or a quote in its name would shift the columns of nbgrader's export; rename the folder.")
    if faults or not present:
        return Outcome(name, False, [*faults, *lacking])

    marked = Path("autograded", name, assignment)
    checksum, before = _checksum(options, folder, release, Path("source", assignment)), _times(marked)
    has_changed = not holds(marked / _CHECKSUM, checksum)
    command = [sys.executable, "-m", f"{__package__}.autograde", assignment, f"--student={name}", *options]
    command += ["--OverwriteCells.add_missing_cells=True", *(["--force"] if has_changed else [])]
    run = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if run.returncode:
        return Outcome(name, False, [f"nbgrader says: {_cause(run.stderr)}"])
    was_skipped = _times(marked) == before
    if was_skipped and has_changed:
        return Outcome(name, False, ["nbgrader left it out, as it does a student in student_id_exclude."])
    (marked / _CHECKSUM).write_bytes(checksum)

    numbers, errors = _numbers_and_errors(marked)
    remarks = {
        "Nothing has changed since it was marked.": was_skipped,
        "It was marked again. See that your marks for words still fit.": before and not was_skipped,
        "Its student number is not set, so the exercises with own data earn nothing.": NUMBER_IS_UNSET in errors,
        "A cell ran out of time.": not _TIMEOUTS.isdisjoint(errors),
        "nbgrader's generate_feedback skips a name with [, * or ?.": glob.escape(name) != name,
    }
    return Outcome(name, True, [*(remark for remark, is_true in remarks.items() if is_true), *lacking], numbers)


def _times(folder: Path) -> set[int]:
    return {path.stat().st_mtime_ns for path in folder.glob("*.ipynb")}


def _checksum(options: tuple[str, ...], *folders: Path) -> bytes:
    """Of all that the marks depend on."""
    digest = hashlib.sha256(repr([option for option in options if option != "--force"]).encode())
    for path in sorted(path for folder in folders for path in folder.glob("*") if path.is_file()):
        digest.update(path.name.encode(errors="replace") + path.read_bytes())
    return digest.hexdigest().encode()


def summary(outcomes: list[Outcome]) -> list[str]:
    """The lines that need the lecturer: who shares a number, and who was not marked."""
    users = defaultdict(list)
    for outcome in outcomes:
        for number in outcome.numbers:
            users[number].append(outcome.name)
    lines = [f"Marked {sum(outcome.is_marked for outcome in outcomes)} of {len(outcomes)}."]
    for number, names in sorted(users.items()):
        if len(names) > 1:
            lines.append(f"The number {number} is shared by: {', '.join(names)}")
    if unmarked := [outcome.name for outcome in outcomes if not outcome.is_marked]:
        lines.append(f"Not marked: {', '.join(unmarked)}. Keep a copy of each, mend it, and run this again.")
        lines.append("Until then, any marks that these had before are still in the gradebook.")
    return lines


def _faults(path: Path, released: Path) -> list[str]:
    """What nbgrader would refuse with a message that does not name the cause, or would give no marks for."""
    try:
        counts = _count_grade_ids(path)
    except Exception as error:  # nbformat raises errors of many kinds
        return [f"{path.name} cannot be read as a notebook ({type(error).__name__})."]
    faults = [
        f"{path.name} has {count} copies of the cell {grade_id}; delete all but the one that is to count."
        for grade_id, count in counts.items()
        if count > 1
    ]
    expected = _count_grade_ids(released)
    if foreign := sorted(counts.keys() - expected.keys()):
        faults.append(f"{path.name} has cells that are not in this assignment; delete them: {', '.join(foreign)}.")
    if lost := [name for name in expected if name not in counts and not name.startswith("check_")]:  # those return
        faults.append(
            f"{path.name} has lost these cells, or their metadata: {', '.join(lost)}. "
            "Paste its answers into a copy of the released notebook."
        )
    return faults


def _count_grade_ids(path: Path) -> Counter[str]:
    return Counter(_grade_id(cell) for cell in nbformat.read(path, as_version=4).cells if _grade_id(cell))


def _grade_id(cell: Any) -> str:
    return cell.metadata.get("nbgrader", {}).get("grade_id", "")


def _cause(log: str) -> str:
    """The exception that nbgrader met; or else the first error that it logged; or else all that it said."""
    causes = [*_RAISED_ERROR.findall(log), *_LOGGED_ERROR.findall(log), log]
    return causes[0].strip()


def _numbers_and_errors(folder: Path) -> tuple[frozenset[str], set[str]]:
    """In these marked notebooks: the numbers that the marker's tests saw, and the names and texts of all errors."""
    cells = [cell for path in folder.glob("*.ipynb") for cell in nbformat.read(path, as_version=4).cells]
    checks = [cell for cell in cells if _grade_id(cell).startswith("check_")]
    printed = ["".join(output.get("text", "") for output in cell.outputs) for cell in checks]  # a kernel may cut a line
    lines = "\n".join(printed).splitlines()
    numbers = {line.removeprefix(NUMBER_WAS).strip().casefold() for line in lines if line.startswith(NUMBER_WAS)}
    errors = [output for cell in cells for output in cell.get("outputs", []) if output.output_type == "error"]
    return frozenset(numbers), {text for error in errors for text in (error.ename, error.evalue)}
