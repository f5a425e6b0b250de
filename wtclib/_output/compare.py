"""`wtc compare`: whether two folders hold the same numbers and, if not, what differed."""

import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import StoreError
from .contents import KINDS
from .output_rule import changed_files
from .reading import Results, kinds_in, read_results

_LISTED = 5  # differences in each table


@dataclass(frozen=True)
class Finding:
    agrees: bool
    text: str


def compare_folders(a: Path, b: Path, tolerance: float) -> Finding:
    """Compare each kind of run that both folders hold."""
    in_a, in_b = kinds_in(a), kinds_in(b)
    shared = [kind for kind in in_a if kind in in_b]
    if not shared:
        raise StoreError(
            f"These folders are of different kinds: {a} comes from {_makers(in_a)}, and {b} from {_makers(in_b)}. "
            "Give two that were made in the same way."
        )
    findings = [_on_run(read_results(a, kind), read_results(b, kind), tolerance) for kind in shared]
    agrees = all(finding.agrees for finding in findings)

    verdict = f"The two runs {'agree' if agrees else 'differ'}. A is {a}, and B is {b}."
    rule = f"The tolerance is {tolerance:g}. Differences are absolute, but relative between numbers above 1."
    paragraphs = [f"{verdict}\n{rule}", *(finding.text for finding in findings)]
    for label, folder, kinds in (("A", a, in_a), ("B", b, in_b)):
        if alone := [kind for kind in kinds if kind not in shared]:
            paragraphs.append(f"Only {label} has the results of {_makers(alone)}, so those were not compared.")
        if changed := changed_files(folder):
            paragraphs.append(
                f"In {label}, these were changed or removed after the kit wrote them: {', '.join(changed)}."
            )
    return Finding(agrees, "\n\n".join(paragraphs))


def _makers(kinds: list[str]) -> str:
    return " and ".join(KINDS[kind].made_by for kind in kinds)


def _on_run(a: Results, b: Results, tolerance: float) -> Finding:
    tables = []
    for name in a.tables | b.tables:
        if name in a.tables and name in b.tables:
            tables.append(_on_table(name, a.tables[name], b.tables[name], tolerance))
        else:
            tables.append(Finding(False, f"{name}: only {'A' if name in a.tables else 'B'} has it."))
    lines = [*(table.text for table in tables), _on_records(a, b)]
    return Finding(all(table.agrees for table in tables), "\n".join(lines))


def _on_table(name: str, a: pd.DataFrame, b: pd.DataFrame, tolerance: float) -> Finding:
    a, b = a.align(b, axis="columns")  # a column that one lacks is empty there
    shared = a.index.intersection(b.index)
    numbers = _on_numbers(a.loc[shared], b.loc[shared], tolerance)
    unmatched = [*_on_rows_alone("A", a, shared), *_on_rows_alone("B", b, shared)]
    text = "no row is in both." if unmatched and shared.empty else numbers.text
    return Finding(numbers.agrees and not unmatched, "\n".join([f"{name}: {text}", *unmatched]))


def _on_numbers(a: pd.DataFrame, b: pd.DataFrame, tolerance: float) -> Finding:
    """Of two tables with the same rows."""
    in_a, in_b = a.to_numpy(), b.to_numpy()
    gaps = _gaps(in_a, in_b)
    differing = int(np.sum(gaps > tolerance))
    if not differing:
        return Finding(True, f"{gaps.size:,} numbers agree. The largest difference is {gaps.max(initial=0):.2g}.")

    largest = np.argsort(-gaps, axis=None, kind="stable")[: min(_LISTED, differing)]
    rows, columns = np.unravel_index(largest, gaps.shape)
    listed = a.index[rows].to_frame(index=False).assign(column=a.columns[columns])
    listed = listed.assign(A=in_a[rows, columns], B=in_b[rows, columns], difference=gaps[rows, columns])
    shown = listed.to_string(index=False, float_format="{:.10g}".format, formatters={"difference": "{:.2g}".format})
    heading = f"{differing:,} of {gaps.size:,} numbers differ. The largest differences:"
    return Finding(False, f"{heading}\n{textwrap.indent(shown, '  ')}")


def _on_rows_alone(label: str, table: pd.DataFrame, shared: pd.Index) -> list[str]:
    alone = table.index.difference(shared, sort=False)
    if alone.empty:
        return []
    first = ", ".join(f"{key} = {value}" for key, value in zip(alone.names, alone[0], strict=True))
    return [f"  {len(alone):,} row(s) are only in {label}, such as that with {first}."]


@np.errstate(invalid="ignore")
def _gaps(a: Any, b: Any) -> Any:
    """Differences as the tolerance measures them. One between a finite number and anything else is infinite."""
    gaps = np.abs(a - b) / np.maximum(1, np.maximum(np.abs(a), np.abs(b)))
    is_same = (a == b) | (np.isnan(a) & np.isnan(b))
    return np.where(is_same, 0, np.where(np.isnan(gaps), np.inf, gaps))


def _on_records(a: Results, b: Results) -> str:
    if a.record is None or b.record is None:
        label = "A" if a.record is None else "B"
        return f"The settings and versions were not compared: {label} has no record of them, as older exports do not."
    settings = _differences("settings", a.record.settings, b.record.settings)
    return f"{settings}\n{_differences('versions', a.record.software, b.record.software)}"


def _differences(subject: str, a: dict[str, Any], b: dict[str, Any]) -> str:
    """Of the entries that both have, as an earlier release recorded fewer."""
    lines = _differing_entries(a, b)
    return "\n".join([f"These {subject} differ:", *lines]) if lines else f"The {subject} that both record are the same."


def _differing_entries(a: dict[str, Any], b: dict[str, Any]) -> list[str]:
    lines = []
    for name in (name for name in a if name in b and a[name] != b[name]):
        if isinstance(a[name], dict) and isinstance(b[name], dict):
            lines += _differing_entries(a[name], b[name])
        else:
            lines.append(f"  {name}: {a[name]} in A, {b[name]} in B")
    return lines
