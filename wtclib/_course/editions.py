"""The editions of a notebook, all made from the committed one. docs/contributing.md says how to add an exercise.

An exercise is a run of cells with these tags: "exercise" (the task), perhaps "given" (its data), "explanation",
and "solution". The solution sets one variable, and prints inside `wtc.parameters.folded`. Its lines after the comment
"# Check" test that variable, and the first of them is a comment with a hint.
"""

import copy
import re
import textwrap
from typing import Any

from nbformat.v4 import new_code_cell, new_markdown_cell

CHECK_MARK = "# Check\n"
EXERCISES_HEADING = "## Exercises"
FOLD = re.compile(r"<details><summary>(?P<title>.*?)</summary>(?P<body>.*)</details>", re.S)
NUMBER_IS_UNSET = "Set student in the first code cell to your number, and run all cells."
NUMBER_WAS = "The data are those of student"
_TASK_HEADING = re.compile(r"\*\*Exercise \d+\.(\d+)\b.*?\((\d) points?(?:, and (\d) for your words)?\)")
_HINT = re.compile(r"# Hint: (.*)\n")
_FOLDED_BLOCK = re.compile(r"^with wtc\.parameters\.folded\(.*\):\n(?P<block>(?:    .*\n)+)", re.M)
_CHAPTER_LINK = re.compile(r"\[([^]]+)\]\(\d\d_\w+\.ipynb\)")
_EXERCISE_TAGS = {"exercise", "given", "explanation", "solution"}
_STUB = """\
# YOUR CODE HERE: set answer_{number}. Three significant figures are enough.
raise NotImplementedError("Put your answer in place of this line.")"""
_STUB_FOR_WORDS = "YOUR ANSWER HERE"  # nbgrader's own, by which it knows a blank answer
# The published answers are those of the number 0.
_TEST_OF_NUMBER = f"""\
assert student and str(student).strip() != "0", "{NUMBER_IS_UNSET}"
print("{NUMBER_WAS}", student)"""
_HIDDEN_TEST = """\
### BEGIN HIDDEN TESTS
assert "answer_{number}" in dir(), "answer_{number} has not been set."
import contextlib, io
try:
    with contextlib.redirect_stderr(io.StringIO()):  # nbgrader gives no marks to a test that prints a warning
{test}
except Exception:
    raise AssertionError({message!r}) from None
### END HIDDEN TESTS"""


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


def with_prose_as_text(notebook: Any) -> Any:
    """An executed notebook, in which each cell that computes a paragraph has become that paragraph."""
    edition = copy.deepcopy(notebook)
    for place, cell in enumerate(edition.cells):
        if "prose" in tags(cell):
            paragraphs = [output.data["text/markdown"] for output in cell.outputs if "data" in output]
            edition.cells[place] = new_markdown_cell("\n\n".join(paragraphs))
    return edition


def with_solutions_as_text(notebook: Any) -> Any:
    """An executed notebook, in which each solution's code and result stand inside the fold of its explanation."""
    edition = copy.deepcopy(notebook)
    cells, edition.cells = edition.cells, []
    for cell in cells:
        if "solution" in tags(cell) and edition.cells and "explanation" in tags(edition.cells[-1]):
            explanation = edition.cells[-1]
            explanation.source = explanation.source.replace("</details>", f"{_worked(cell)}\n\n</details>")
        else:
            edition.cells.append(cell)
    return edition


def _worked(cell: Any) -> str:
    solution, _ = solution_and_test(cell.source)
    _, _, code = solution.partition("\n")  # the first line only names the folded cell
    result = "".join(output.get("text") or output.get("data", {}).get("text/plain", "") for output in cell.outputs)
    return f"```python\n{code.strip()}\n```\n\n```text\n{result.rstrip()}\n```"


def solution_and_test(source: str) -> tuple[str, str]:
    """The two parts of a solution's cell. In the first, nothing is folded."""
    solution, _, test = source.partition(CHECK_MARK)
    return _FOLDED_BLOCK.sub(lambda folded: textwrap.dedent(folded["block"]), solution), test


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
            number, points, points_for_words = heading.groups()
            has_own_data = False
            edition.cells.append(cell)
        elif "given" in tags(cell):
            has_own_data = True
            edition.cells.append(_graded(new_code_cell(cell.source), f"given_{number}", locked=True))
        elif "explanation" in tags(cell):
            explanation = FOLD.sub(r"\g<body>", cell.source).strip()
        elif "solution" in tags(cell):
            edition.cells += _answer_and_check(cell.source, number, int(points), solutions, has_own_data)
            if points_for_words:
                words = new_markdown_cell(explanation if solutions else _STUB_FOR_WORDS)
                roles = {"solution": True, "grade": True, "points": int(points_for_words)}
                edition.cells.append(_graded(words, f"words_{number}", **roles))
        else:
            edition.cells.append(cell)
    for cell in edition.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    return edition


def _answer_and_check(source: str, number: str, points: int, solutions: bool, has_own_data: bool) -> list[Any]:
    answer = _STUB.format(number=number)
    check = f"# The marker's test of answer_{number} runs here. Leave this cell in place."
    if has_own_data:
        check += "\n" + _TEST_OF_NUMBER
    if solutions:
        solution, test = solution_and_test(source)
        answer = f"### BEGIN SOLUTION\n{solution.strip()}\n### END SOLUTION"
        hint = _HINT.match(test)
        if not hint:
            raise ValueError(f'The check of answer_{number} must begin with a line "# Hint: ..."; got {test!r}.')
        test = textwrap.indent(test[hint.end() :].strip(), " " * 8)
        message = f"answer_{number} is not right. Hint: {hint[1]}"
        check += "\n" + _HIDDEN_TEST.format(number=number, test=test, message=message)
    return [
        _graded(new_code_cell(answer), f"answer_{number}", solution=True),
        _graded(new_code_cell(check), f"check_{number}", grade=True, locked=True, points=points),
    ]


def _graded(cell: Any, name: str, **roles: bool | int) -> Any:
    nbgrader = {"schema_version": 3, "grade_id": name, "grade": False, "solution": False, "locked": False, **roles}
    cell.metadata.update({"nbgrader": nbgrader, "deletable": False, "editable": not nbgrader["locked"]})
    cell.id = name  # not a random one, so that an edition is the same every time
    return cell
