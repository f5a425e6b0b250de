"""From the kit to marks, by the commands of docs/coursework.md."""

import contextlib
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import wtclib as wtc
from wtclib._cli import main
from wtclib._course import marking, notebooks
from wtclib._course.editions import NUMBER_WAS, solution_and_test

NAME = "00_start_here.ipynb"
PAGE = Path(__file__).parents[2] / "docs" / "coursework.md"


WARNS_WHEN_COMPARED = """
import warnings
close = np.isclose
np.isclose = lambda *given, **options: warnings.warn("harmless") or close(*given, **options)"""


def test_the_student_edition_gives_nothing_away(tmp_path):
    for expected in ("Copied 13", "Copied 0"):
        output = CliRunner().invoke(main, ["notebooks", str(tmp_path), "--student"]).output
        assert output.startswith(expected)
    for path in tmp_path.glob("*.ipynb"):
        notebook, text = nbformat.read(path, 4), path.read_text("utf-8")
        nbformat.validate(notebook)
        tasks = [cell for cell in notebooks.load(path.stem).cells if "exercise" in cell.metadata.get("tags", [])]
        assert text.count("YOUR CODE HERE") == len(tasks)
        assert text.count("YOUR ANSWER HERE") == sum("for your words" in task.source for task in tasks)
        assert not re.search(r"Solution \d|# Check|Hint|answer_\d =|def answer_|output_type", text)


def test_the_syllabus_sets_exercises_that_exist():
    text = "".join(path.read_text("utf-8") for path in notebooks.source_folder().glob("*.ipynb"))
    existing = re.findall(r"\*\*Exercise (\d+)\.(\d):", text)
    twelve, six = (PAGE.read_text("utf-8").split(f"## {plan} weeks")[1].split("##")[0] for plan in ("Twelve", "Six"))
    ranges = re.findall(r"(\d+)\.(\d)-\1\.(\d)", twelve)
    in_twelve = [(chapter, str(number)) for chapter, a, b in ranges for number in range(int(a), int(b) + 1)]
    assert set(in_twelve) == {exercise for exercise in existing if exercise[0] != "5"}  # which is a lab
    assert set(re.findall(r"(\d+)\.(\d)", six)) < set(existing)


def submit(source, name, student, folder, answers):
    notebook = nbformat.read(source, 4)
    for cell in notebook.cells:
        cell.source = cell.source.replace("student = 0", f"student = {student}")
        cell.source = answers.get(cell.metadata.get("nbgrader", {}).get("grade_id"), cell.source)
    target = folder / "submitted" / name / "week1" / NAME
    target.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, target)
    return target


def without(path, name):
    notebook = nbformat.read(path, 4)
    notebook.cells = [cell for cell in notebook.cells if cell.id != name]
    nbformat.write(notebook, path)


def without_metadata(path):
    notebook = nbformat.read(path, 4)
    for cell in notebook.cells:
        cell.metadata = {}
    nbformat.write(notebook, path)


def copy_an_answer_cell(path):
    """As JupyterLab pastes it: with a new id, and the same metadata."""
    notebook = nbformat.read(path, 4)
    place, cell = next((place, cell) for place, cell in enumerate(notebook.cells) if cell.id == "answer_2")
    notebook.cells.insert(place, nbformat.from_dict(cell | {"id": "pasted"}))
    nbformat.write(notebook, path)


@pytest.mark.skipif(sys.platform == "win32", reason="the page's commands are for a POSIX shell")
def test_a_class_is_marked(tmp_path):
    pytest.importorskip("nbgrader")
    scripts = Path(sys.executable).parent
    environment = os.environ | {"PATH": f"{scripts}{os.pathsep}{os.environ['PATH']}", "JUPYTER_PREFER_ENV_PATH": "1"}
    setting, marks_all = re.findall(r"```sh\n(.*?)```", PAGE.read_text("utf-8"), re.S)[-2:]

    def run(commands):
        printed = ""
        for command in commands.splitlines():
            arguments = shlex.split(command, comments=True)
            result = subprocess.run(arguments, cwd=tmp_path, env=environment, capture_output=True, text=True)
            assert result.returncode == 0, result.stderr
            printed += result.stdout
        return printed

    run(setting + "wtc notebooks own --student")
    released = tmp_path / "release" / "week1" / NAME
    assert "HIDDEN TESTS" not in released.read_text("utf-8")
    cells = nbformat.read(tmp_path / "source" / "week1" / NAME, 4).cells
    right = {cell.id: cell.source for cell in cells if cell.id.startswith("answer_")}
    right["answer_1"] = "answer_1 = 13.0"  # to three figures
    right["answer_3"] += WARNS_WHEN_COMPARED
    copied = "answer_2 = (41.0, 58.0)"  # right for student 0, as the book shows, but not for this one
    submit(tmp_path / "own" / NAME, "right", 101, tmp_path, right)
    submit(
        released, "wrong", "'101'", tmp_path, {"answer_2": copied, "answer_3": right["answer_3"], "answer_4": "1 / 0"}
    )
    submit(released, "unset", 0, tmp_path, right)
    copy_an_answer_cell(submit(released, "copied_cell", 103, tmp_path, right))
    submit(released, "damaged", 104, tmp_path, right).write_text("{")
    submit(released, "renamed", 105, tmp_path, right).rename(tmp_path / "submitted/renamed/week1/mine.ipynb")
    submit(tmp_path / "own" / "01_weibull_tails.ipynb", "other_tasks", 106, tmp_path, {})
    without(submit(released, "Lee [late]", 107, tmp_path, right), "check_3")
    without_metadata(submit(released, "stripped", 108, tmp_path, right))
    submit(released, "excluded", 109, tmp_path, right)
    submit(released, "Smith, Jo", 111, tmp_path, right)
    marks_all = marks_all.replace("--Execute", "--CourseDirectory.student_id_exclude=excluded --Execute")
    printed = run(marks_all)

    assert "Marked 4 of 11." in printed
    assert "Smith, Jo: NOT MARKED. A comma" in printed
    assert "excluded: NOT MARKED. nbgrader left it out" in printed
    assert re.search("stripped: NOT MARKED.*lost these cells, or their metadata: .*answer_1", printed)
    assert "The number 101 is shared by: right, wrong" in printed
    assert "unset: marked. Its student number is not set" in printed
    assert f"copied_cell: NOT MARKED. {NAME} has 2 copies of the cell answer_2" in printed
    assert re.search("other_tasks: NOT MARKED.*not in this assignment; delete them: answer_5", printed)
    assert f"damaged: NOT MARKED. {NAME} cannot be read" in printed
    assert f"renamed: NOT MARKED. It has no file named {NAME}" in printed

    marks = pd.read_csv(tmp_path / "grades.csv").set_index("student_id")
    assert marks["score"].to_dict() == {"right": 6, "Lee [late]": 6, "wrong": 2, "unset": 1}
    assert (marks["max_score"] == 7).all()  # one point is for words, which the lecturer marks
    marked = (tmp_path / "autograded" / "wrong" / "week1" / NAME).read_text("utf-8")
    assert '"evalue": "answer_2 is not right. Hint: By what factor' in marked
    assert '"evalue": "answer_4 has not been set."' in marked

    from nbgrader.api import Gradebook

    with Gradebook(f"sqlite:///{tmp_path / 'gradebook.db'}", "tails") as book:
        book.find_grade("words_4", Path(NAME).stem, "week1", "wrong").manual_score = 1
        book.db.commit()
        book.remove_submission("week1", "unset")
    submit(released, "wrong", 110, tmp_path, right)
    printed = run(marks_all)
    assert "wrong: marked, with the number 110. It was marked again." in printed
    assert "right: marked, with the number 101. Nothing has changed" in printed
    marks = pd.read_csv(tmp_path / "grades.csv").set_index("student_id")
    assert marks["score"].to_dict() == {"right": 6, "Lee [late]": 6, "wrong": 7, "unset": 1}


def test_a_number_that_is_printed_in_pieces(tmp_path):
    pieces = [nbformat.v4.new_output("stream", text=text) for text in (NUMBER_WAS, " 10", "1\n")]
    cell = nbformat.v4.new_code_cell(outputs=pieces, metadata={"nbgrader": {"grade_id": "check_1"}})
    nbformat.write(nbformat.v4.new_notebook(cells=[cell, nbformat.from_dict(cell | {"id": "other"})]), tmp_path / NAME)
    assert marking._numbers_and_errors(tmp_path) == ({"101"}, set())


def test_the_published_answer_of_a_ruler_serves_few_students():
    cells = notebooks.load("00_start_here").cells
    given, solution = (
        next(cell.source for cell in cells if text in cell.source)
        for text in ("count, period =", "Solution 0.3, in code")
    )
    rain = wtc.datasets.seattle_rain()
    names = {"wtc": wtc, "np": np, "rain": rain, "wettest": rain.nlargest(150).to_numpy()}
    names |= {"rarity": np.log(1462 / np.arange(1, 151)), "century": 1, "by_eye": np.inf, "student": 0}
    answer, test = solution_and_test(solution)
    exec(f"{given}\n{answer}\n{test}", names)
    passed = 0
    for names["student"] in range(1, 501):
        with contextlib.suppress(AssertionError):
            exec(f"{given}\n{test}", names)
            passed += 1
    assert passed < 25


def test_marking_in_the_wrong_folder(tmp_path, monkeypatch):
    pytest.importorskip("nbgrader")
    monkeypatch.chdir(tmp_path)
    assert "There is no folder release/week1" in CliRunner().invoke(main, ["mark", "week1"]).output
    Path("release/week1").mkdir(parents=True)
    result = CliRunner().invoke(main, ["mark", "week1"])
    assert "There are no submissions" in result.output
    assert result.exit_code == 1
