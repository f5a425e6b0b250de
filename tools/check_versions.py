"""Prove the two promises about versions. Usage: python tools/check_versions.py

The pins in constraints.txt must have wheels for every supported Python and platform, and name every package
that gets installed there. And the lowest versions that pyproject.toml allows must run the kit.
"""

import itertools
import os
import subprocess
import sys
import tempfile
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parents[1]
PYTHONS = ("3.11.0", "3.12", "3.13", "3.14", "3.15")
PLATFORMS = ("x86_64-manylinux_2_28", "aarch64-manylinux_2_28", "x86_64-pc-windows-msvc", "aarch64-apple-darwin")
PINS = [line for line in (ROOT / "constraints.txt").read_text().splitlines() if not line.startswith("#")]
UV = [sys.executable, "-m", "uv", "--quiet"]
COMPILE = [*UV, "pip", "compile", str(ROOT / "pyproject.toml"), "--no-header", "--no-annotate"]
READ_A_WORKBOOK = """
import openpyxl, wtclib as wtc
book = openpyxl.Workbook()
book.create_sheet("Empty")
for row, value in enumerate(wtc.models.Weibull().sample(500, rng=1), start=3):
    book.active.cell(row, 2, value)
book.save("data.xlsx")
assert len(wtc.read_series("data.xlsx", 2)) == 500
"""


def run(*command: str | Path, cwd: Path = ROOT, env: dict[str, str] | None = None) -> str:
    result = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True)
    if result.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{result.stdout}{result.stderr}")
    return result.stdout


def package(line: str) -> str:
    return canonicalize_name(Requirement(line).name)


def check_pins() -> None:
    env = os.environ | {"MACOSX_DEPLOYMENT_TARGET": "15.0"}  # the pinned netCDF4 has no wheel for an older macOS
    pinned = {pin.partition(" ;")[0] for pin in PINS}
    for python, platform in itertools.product(PYTHONS, PLATFORMS):
        target = ["--python-version", python, "--python-platform", platform]
        resolved = run(*COMPILE, *target, "--all-extras", "--only-binary", ":all:", "-c", "constraints.txt", env=env)
        if unpinned := set(resolved.split()) - pinned:
            sys.exit(f"constraints.txt lacks {sorted(unpinned)} for Python {python} on {platform}. Run: make pins")
    print(f"ok: the pins resolve for Python {PYTHONS[0]} to {PYTHONS[-1]} on {len(PLATFORMS)} platforms")


def check_lowest_versions(folder: Path) -> None:
    """The packages that the kit does not name itself keep their pins where they can, so that this is repeatable."""
    direct = set(map(package, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]))
    lowest = folder / "lowest.txt"
    lowest.write_text("\n".join(pin for pin in PINS if package(pin) not in direct))
    run(*COMPILE, "--python", sys.executable, "--resolution", "lowest-direct", "-o", lowest)

    run(*UV, "venv", "--python", sys.executable, folder / "env")
    python = folder / "env" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    run(*UV, "pip", "install", "--python", python, "-r", lowest, "openpyxl", ROOT)
    output = run(python, "-m", "wtclib", "reproduce", cwd=folder)
    if "1008 of 1008" not in output:
        sys.exit(output)
    run(python, "-c", READ_A_WORKBOOK, cwd=folder)
    run(python, "-m", "wtclib", "fit", "data.xlsx", "--report", "report.html", cwd=folder)
    print("ok: the lowest versions reproduce the paper and fit a workbook")


if __name__ == "__main__":
    with ThreadPoolExecutor() as pool, tempfile.TemporaryDirectory() as scratch:
        pins = pool.submit(check_pins)  # which mostly waits for the package index
        check_lowest_versions(Path(scratch))
        pins.result()
