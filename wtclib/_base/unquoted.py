"""A label that reached a notebook as a number, so that its spelling is lost."""

from dataclasses import dataclass

from .errors import ReadError

_FIRST_CHANGED = 8  # below this, an octal number is spelt as a decimal one is


@dataclass(frozen=True)
class Unquoted:
    """YAML reads 010 as 8, and 1.10 as 1.1."""

    number: int | float

    def __str__(self) -> str:
        return str(self.number)

    def check(self, column: str, labels: list[str]) -> None:
        """Refuse it if, among these labels of a column, more than one thing could have been meant."""
        numerals = [label for label in labels if label.replace(".", "", 1).isdecimal()]
        is_doubtful = sum(float(label) == self.number for label in numerals) > 1
        if isinstance(self.number, int) and self.number >= _FIRST_CHANGED:
            in_octal = f"0{self.number:o}"
            is_doubtful |= any(
                label.startswith("0") and label.isdecimal() and len(label) >= len(in_octal) for label in numerals
            )
        if is_doubtful:
            raise ReadError(
                f"The label of {column!r} arrived as the number {self.number}, which may not be what you wrote: YAML "
                f"reads 010 as 8, and 1.10 as 1.1. Quote the label, as in {{{column}: '010'}}."
            )
