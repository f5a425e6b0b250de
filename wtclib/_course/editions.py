"""The editions of a notebook, all made from the committed one. docs/architecture.md says how to add an exercise.

An exercise is a run of cells with these tags: "exercise" (the task), perhaps "given" (its data), "explanation",
and "solution". The solution sets one variable, and its lines after the comment "# Check" test that variable.
"""

import copy
import re
from typing import Any

from nbformat.v4 import new_code_cell

CHECK_MARK = "# Check\n"
EXERCISES_HEADING = "## Exercises"
_TASK_HEADING = re.compile(r"\*\*Exercise (\d+)\.(\d+)\b.*?\((\d) points?\)")
_CHAPTER_LINK = re.compile(r"\[([^]]+)\]\(\d\d_\w+\.ipynb\)")
_EXERCISE_TAGS = {"exercise", "given", "explanation", "solution"}
_STUB = '# YOUR CODE HERE: set answer_{number}\nraise NotImplementedError("Put your answer in place of this line.")'


def tags(cell: Any) -> set[str]:
    return set(cell.metadata.get("tags", []))


def without_exercises(notebook: Any) -> Any:
    """The chapter alone, as an appendix to a paper, with no links to the others."""
    edition = copy.deepcopy(notebook)
    edition.cells = [
        cell
        for cell in edition.cells
        if not tags(cell) & _EXERCISE_TAGS and not cell.source.startswith(EXERCISES_HEADING)
    ]
    for cell in edition.cells:
        cell.source = _CHAPTER_LINK.sub(r"\1", cell.source)
    return edition


def coursework(notebook: Any, *, solutions: bool) -> Any:
    """The student's edition; or, with `solutions`, the lecturer's, from which nbgrader makes its own.

    The two have the same nbgrader cells, so a submission that began from either can be marked.
    """
    edition = copy.deepcopy(notebook)
    cells, edition.cells = edition.cells, []
    for cell in cells:
        if "exercise" in tags(cell):
            heading = _TASK_HEADING.match(cell.source)
            if not heading:
                raise ValueError(f"An exercise must begin as **Exercise 1.2: Title** (2 points); got {cell.source!r}.")
            _, number, points = heading.groups()
            edition.cells.append(cell)
        elif "given" in tags(cell):
            edition.cells.append(_graded_cell(cell.source, f"given_{number}", locked=True))
        elif "solution" in tags(cell):
            edition.cells += _answer_and_check(cell.source, number, int(points), solutions)
        elif "explanation" not in tags(cell):
            edition.cells.append(cell)
    for cell in edition.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    return edition


def _answer_and_check(source: str, number: str, points: int, solutions: bool) -> list[Any]:
    answer = _STUB.format(number=number)
    check = f"# The marker's test of answer_{number} runs here. Leave this cell in place."
    if solutions:
        solution, _, test = source.partition(CHECK_MARK)
        answer = f"### BEGIN SOLUTION\n{solution.strip()}\n### END SOLUTION"
        check += f"\n### BEGIN HIDDEN TESTS\n{test.strip()}\n### END HIDDEN TESTS"
    return [
        _graded_cell(answer, f"answer_{number}", solution=True),
        _graded_cell(check, f"check_{number}", grade=True, locked=True, points=points),
    ]


def _graded_cell(source: str, name: str, **roles: bool | int) -> Any:
    nbgrader = {"schema_version": 3, "grade_id": name, "grade": False, "solution": False, "locked": False, **roles}
    metadata = {"nbgrader": nbgrader, "deletable": False, "editable": not nbgrader["locked"]}
    cell = new_code_cell(source, metadata=metadata)
    cell.id = name  # not a random one, so that an edition is the same every time
    return cell
