"""`nbgrader autograde` as a program that takes the name of `--student` as it stands.

Nbgrader reads that name as a pattern, and then the folder that it has found as another, so it misses "Lee [late]".
"""

from pathlib import Path

from nbgrader.apps.autogradeapp import AutogradeApp
from nbgrader.converters import Autograde


def _find_notebooks(converter: Autograde) -> None:
    course = converter.coursedir
    folder = course.format_path(course.submitted_directory, course.student_id, course.assignment_id)
    converter.assignments = {folder: [str(path) for path in Path(folder).glob("*.ipynb")]}


if __name__ == "__main__":
    Autograde.init_notebooks = _find_notebooks
    AutogradeApp.launch_instance()
