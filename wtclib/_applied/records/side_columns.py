"""A column of labels beside the values, and how a doubt about one is worded."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._base.validate import Floats
from ..files.matching import by_value, distinct, fold, listing, plain_spaces
from ..files.number_text import is_missing
from ..notes import Alternative, Doubt, Note

YES, NO = {"1", "true", "yes", "y", "t"}, {"0", "false", "no", "n", "f"}


def plain_label(label: str) -> str:
    return fold(label).removesuffix(".0")


def words_in(labels: list[str]) -> set[str]:
    return {plain_label(label) for label in labels if not is_missing(label)}


def among(labels: list[str], words: re.Pattern[str] | set[str]) -> list[str]:
    test = words.__contains__ if isinstance(words, set) else words.fullmatch
    return [label for label in labels if test(plain_label(label))]


def doubt_of(name: str, finding: str, remedy: str, **details: Any) -> Doubt:
    remedy = f'{remedy} If the column means nothing for the fit, give --ignore "{name}".'
    return Doubt.of(f"The column {name!r} {finding}", remedy, **details)


def as_options(flag: str, name: str, labels: list[str]) -> str:
    return " ".join(f'{flag} "{name}={label}"' for label in labels)


@dataclass(frozen=True)
class Classes:
    """A column with few labels, beside the values."""

    name: str
    labels: list[str]  # of the rows that have a value
    cells: Any
    values: Floats

    @classmethod
    def of(cls, name: str, cells: Any, values: Floats) -> "Classes":
        return cls(name, distinct(cells[~np.isnan(values)]), cells, values)

    def rows(self, labels: list[str]) -> Any:
        return by_value(lambda cell: plain_spaces(cell) in labels, self.cells) & ~np.isnan(self.values)

    def to_drop(self, labels: list[str]) -> str:
        return as_options("--where", self.name, [label for label in self.labels if label not in labels])

    def doubt(self, labels: list[str], meaning: str) -> list[Note]:
        """Of values that should perhaps be left out."""
        rows = self.rows(labels)
        finding = f"has {listing(labels)} on {rows.sum():,} value(s), {meaning}."
        remedy = f"To leave them out, give {self.to_drop(labels)}."
        return [doubt_of(self.name, finding, remedy, rows=rows, alternative=Alternative.LEFT_OUT, decisive=False)]
