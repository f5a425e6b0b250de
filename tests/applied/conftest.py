import json
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from wtclib._cli import main

CASES = Path(__file__).parents[1] / "data" / "cases"


@pytest.fixture
def wtc_fit():
    """`wtc fit` on a path, or on the name of a case. It gives the JSON, or the message of the error."""

    def wtc_fit(file, options=""):
        arguments = ["fit", str(CASES / file), "--json", *shlex.split(options)]
        result = CliRunner().invoke(main, arguments, catch_exceptions=False)
        if result.exit_code:
            return result.stderr
        found = json.loads(result.stdout)
        if "series" not in found:
            found["level"], found["count"] = found["return_level"]["estimate"], found["n_read"] - found["n_missing"]
        return found | {"stderr": result.stderr}

    return wtc_fit
