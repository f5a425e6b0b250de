"""`nbgrader autograde` as a program that takes the name of `--student` as it stands.

Nbgrader reads that name as a pattern, and then the folder that it has found as another, so it misses "Lee [late]".
It also skips a submission whose marked notebooks exist, even if the gradebook no longer has its marks.
"""

from pathlib import Path

from nbgrader.api import Gradebook, MissingEntry
from nbgrader.apps.autogradeapp import AutogradeApp
from nbgrader.converters import Autograde


def _find_notebooks(converter: Autograde) -> None:
    course = converter.coursedir
    folder = course.format_path(course.submitted_directory, course.student_id, course.assignment_id)
    converter.assignments = {folder: [str(path) for path in Path(folder).glob("*.ipynb")]}
    with Gradebook(course.db_url, course.course_id) as gradebook:
        try:
            gradebook.find_submission(course.assignment_id, course.student_id)
        except MissingEntry:
            converter.force = True


if __name__ == "__main__":
    Autograde.init_notebooks = _find_notebooks
    AutogradeApp.launch_instance()
