"""The fits of several series of one file, as one table."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from .._base.labels import for_csv, plain_html, plain_plot_text
from .._base.writing.rule import write_page
from .._fitting.interval import short
from . import page

_MOST_DRAWN = 150  # series in the figure


@dataclass(frozen=True)
class StationTable:
    """`results` holds, for each name in the column `by`, a `Report.to_dict` or the reason why there is none."""

    source: str
    by: str
    results: dict[str, dict[str, Any] | str]

    @property
    def fitted(self) -> dict[str, dict[str, Any]]:
        return {name: result for name, result in self.results.items() if isinstance(result, dict)}

    def to_dict(self) -> dict[str, Any]:
        rows = [
            {"name": name, "error": result} if isinstance(result, str) else {"name": name, "error": None, **result}
            for name, result in self.results.items()
        ]
        return {"format_version": 1, "by": self.by, "column": self._column(), "series": rows}

    def to_csv(self) -> str:
        rows = [{"name": name, **_flat(result)} for name, result in self.results.items()]
        frame = pd.DataFrame(rows, dtype=object).map(for_csv)
        frame = frame[[*frame.columns.drop("error"), "error"]]
        return frame.to_csv(index=False, header=[for_csv(self.by), *frame.columns[1:]], lineterminator="\n")

    def __str__(self) -> str:
        header, rows = self._cells()
        widths = [max(len(row[i]) for row in [header, *rows] if len(row) == len(header)) for i in range(len(header))]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in [header, *rows]]
        return "\n".join([self._opening(), "", *lines, "", *self._remarks()]).rstrip()

    def save(self, path: Path) -> None:
        header, rows = self._cells()
        shown = [[plain_html(cell) for cell in row] + [""] * (len(header) - len(row)) for row in rows]
        body = [f"<h2>{plain_html(self.source)}</h2><p>{plain_html(self._opening())}</p>"]
        body.append(page.table([plain_html(cell) for cell in header], shown))
        if self.fitted:
            body.append(self._figure())
        body.append("<ul>" + "".join(f"<li>{plain_html(remark)}</li>" for remark in self._remarks()) + "</ul>")
        write_page(path, page.page(self.source, "\n".join(body)))

    def _column(self) -> str | None:
        return next((result["column"] for result in self.fitted.values()), None)

    def _opening(self) -> str:
        column = f"column {self._column()!r} of " if self.fitted else ""
        return (
            f"Read {column}{self.source} as {len(self.results):,} series, by {self.by!r}; {len(self.fitted):,} fitted."
        )

    def _cells(self) -> tuple[list[str], list[list[str]]]:
        header = [self.by, "kind", "period", "a year", "values", "largest", "theta", "once in", "level", "95% interval"]
        header.append("design level")
        return header, [[name, *_shown(result)] for name, result in self.results.items()]

    def _remarks(self) -> list[str]:
        """Each reason for failure, each series' gravest warning, and what was skipped or assumed in reading."""
        remarks = []
        for name, result in self.results.items():
            if isinstance(result, str):
                remarks.append(f"{name} was not fitted: {result}")
            elif result["severity"] != "remark":
                remarks.append(f"{name}: {result['warnings'][0]}")
        concerned: dict[str, list[str]] = {}
        for name, result in self.fitted.items():
            for note in result["record_notes"]:
                if f"{name}: {note}" not in remarks:
                    concerned.setdefault(note, []).append(name)
        for note, names in concerned.items():
            is_general = len(names) == len(self.fitted) > 1
            remarks.append(f"{'All series' if is_general else ', '.join(names)}: {note}")
        return remarks

    def _figure(self) -> str:
        from matplotlib.figure import Figure  # slow to load, and the text does not need it

        from ..plots._style import colour, style

        levels = pd.DataFrame([result["return_level"] for result in self.fitted.values()], list(self.fitted))
        levels = levels[["estimate", "low", "high"]].astype(float).sort_values("estimate").tail(_MOST_DRAWN)
        with style():
            figure = Figure(figsize=(8, 1.2 + 0.22 * len(levels)))
            ax, places = figure.subplots(), range(len(levels))
            ax.hlines(places, levels["low"], levels["high"], color=colour("SlopeAverage"))
            ax.plot(levels["estimate"], places, "o", color=colour("SlopeAverage"))
            ax.set_yticks(places, [plain_plot_text(name) for name in levels.index])
            highest = f"The {_MOST_DRAWN} highest levels" if len(self.fitted) > _MOST_DRAWN else "Levels"
            ax.set(title=f"{highest}, with their 95% intervals", ylim=(-0.7, len(levels) - 0.3))
            return page.image(figure, "The level of each series")


def _shown(result: dict[str, Any] | str) -> list[str]:
    if isinstance(result, str):
        return [f"not fitted: {result.partition('. ')[0].rstrip('.')}."]
    level = result["return_level"]
    return [
        result["kind"],
        f"{result['start'][:4]}-{result['end'][:4]}" if result["start"] else "",
        f"{result['rate']:.5g}" if result["rate"] else "",
        f"{result['n_read'] - result['n_missing']:,}",
        f"{result['max']:.6g}",
        short(result["theta"]),
        f"{level['period']:,.10g} {level['unit']}",
        _number(level["estimate"]),
        f"{_number(level['low'])} to {_number(level['high'])}",
        _number(result.get("design_level")),
    ]


def _number(value: float | None) -> str:
    return "n/a" if value is None else short(value)


def _flat(result: dict[str, Any] | str) -> dict[str, Any]:
    if isinstance(result, str):
        return {"error": result}
    level = result["return_level"]
    copied = ("column", "kind", "start", "end", "rate", "n_read", "n_missing", "max", "theta")
    return {
        **{key: result[key] for key in copied},
        "theta_low": result["low"],
        "theta_high": result["high"],
        "period": level["period"],
        "unit": level["unit"],
        "level": level["estimate"],
        "level_low": level["low"],
        "level_high": level["high"],
        "design_level": result.get("design_level"),
        "warnings": " ".join(result["warnings"]),
        "error": None,
    }
