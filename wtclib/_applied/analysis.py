"""What `wtc fit` does: file, table, record, fit, report; for one series, or for each of several."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .files.formats import open_table
from .files.options import ReadOptions
from .fitting.fit import fit
from .fitting.result import Fit
from .notes import quietly
from .records.from_table import Reading, read_column, read_groups
from .records.record import Record
from .report.report import Report, with_table
from .report.stations import StationTable

_FEWEST_FOR_PROCESSES = 8  # series; starting the processes takes longer than fitting fewer


@dataclass(frozen=True)
class Question:
    """What the user says of the record, and asks of it."""

    kind: str | None
    rate: float | None
    start: int | None
    settings: dict[str, Any]  # for `fit`
    wording: dict[str, Any]  # for `Report`


def analyse(file: Path, options: ReadOptions, question: Question) -> Report:
    """The one way through."""
    with open_table(file, options) as table:
        record = read_column(table, options).record(question.kind, question.rate, question.start)
    result = _fit(record, question)
    return _report(result, question)


def analyse_each(file: Path, options: ReadOptions, question: Question, by: str) -> StationTable:
    """The same steps for each value of the column `by`, on all cores."""
    import joblib  # slow to load, and one series does not need them
    from tqdm import tqdm

    with open_table(file, options) as table:
        readings = dict(read_groups(table, options, by))
    parallel = joblib.Parallel(-1 if len(readings) >= _FEWEST_FOR_PROCESSES else 1, return_as="generator")
    results = parallel(joblib.delayed(_result_or_reason)(reading, question) for reading in readings.values())
    with_bar = tqdm(results, total=len(readings), unit=" series", delay=0.5)
    labels = (question.wording[name] or "" for name in ("title", "unit", "command"))
    return StationTable(file.name, by, dict(zip(readings, with_bar, strict=True)), *labels)


def _result_or_reason(reading: Reading | str, question: Question) -> dict[str, Any] | str:
    if isinstance(reading, str):
        return reading
    try:
        record = reading.record(question.kind, question.rate, question.start)
        return with_table(_report(_fit(record, question), question))
    except ValueError as error:
        return str(error)


def _fit(record: Record, question: Question) -> Fit:
    if question.wording["years"] and record.rate is None:
        raise ValueError("--years needs dates or a rate, and no dates were found. Give --rate, in values a year.")
    with quietly():  # the report lists them all
        return fit(record, **question.settings)


def _report(result: Fit, question: Question) -> Report:
    title = question.wording["title"] or f"{result.record.source}, column {result.record.column}"
    wording: dict[str, Any] = question.wording | {"title": title}
    return Report(result, **wording)
