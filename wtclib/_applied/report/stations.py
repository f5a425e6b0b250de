"""The fits of several series of one file, as one table."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ... import __version__
from ..._base.interval import short
from ..._output import html_tables
from ..._output.labels import csv_text, plain_html, plain_plot_text
from ..._output.output_rule import write_page
from ..._output.page_frame import framed
from ..files.matching import listing
from . import page, tables

_MOST_DRAWN = 150  # series in the figure


@dataclass(frozen=True)
class StationTable:
    """`results` holds, for each name in the column `by`, what `with_table` gives, or the reason for failure."""

    source: str
    by: str
    results: dict[str, dict[str, Any] | str]
    title: str = ""
    unit: str = ""
    command: str = ""

    @property
    def fitted(self) -> dict[str, dict[str, Any]]:
        return {name: result for name, result in self.results.items() if isinstance(result, dict)}

    def to_dict(self) -> dict[str, Any]:
        rows = [
            {"name": name, "error": result} if isinstance(result, str) else {"name": name, "error": None, **result}
            for name, result in self.results.items()
        ]
        rows = [{key: value for key, value in row.items() if key != "table"} for row in rows]
        return {"format_version": 1, "by": self.by, "column": self._column(), "series": rows}

    def to_csv(self) -> str:
        rows = [{"name": name, **_flat(result)} for name, result in self.results.items()]
        frame = pd.DataFrame(rows, dtype=object)
        frame = frame[[*frame.columns.drop("error"), "error"]]
        return csv_text(frame, header=[self.by, *frame.columns[1:]])

    def __str__(self) -> str:
        lines = [self._opening(), "", *tables.as_text(*self._cells()), "", *self._remarks()]
        for name, table in self._tables_of_levels().items():
            lines += ["", name, *tables.as_text(*table)]
        return "\n".join(lines).rstrip()

    def save(self, path: Path) -> None:
        header, rows = self._cells()
        title = tables.with_unit(self.title or self.source, self.unit)
        body = [f"<h2>{plain_html(title)}</h2><p>{plain_html(self._opening())}</p>"]
        body.append(html_tables.table(header, [row + [""] * (len(header) - len(row)) for row in rows]))
        if self.fitted:
            body.append(self._figure())
        body.append("<ul>" + "".join(f"<li>{plain_html(remark)}</li>" for remark in self._remarks()) + "</ul>")
        body += [page.section(name, html_tables.table(*table)) for name, table in self._tables_of_levels().items()]
        body.append(f"<p>Computed with wtclib {__version__}, by the command: {plain_html(self.command)}</p>")
        write_page(path, framed(title, "\n".join(body)))

    def _tables_of_levels(self) -> dict[str, tables.TextTable]:
        def heading(name: str, year: float | None) -> str:
            return f"{self.by} {name}" + ("" if year is None else f", for the year {year:g}")

        return {
            heading(name, one["year"]): tables.of_levels(one["table"], self.unit) for name, one in self.fitted.items()
        }

    def _extreme(self) -> str:
        return "smallest" if any(result["tail"] == "lower" for result in self.fitted.values()) else "largest"

    def _column(self) -> str | None:
        return next((result["column"] for result in self.fitted.values()), None)

    def _opening(self) -> str:
        column = f"column {self._column()!r} of " if self.fitted else ""
        counts = f"{len(self.results):,} series, by {self.by!r}; {len(self.fitted):,} fitted"
        unused: list[str] = next((result["unused_columns"] for result in self.fitted.values()), [])
        others = f" These columns were not used: {listing(unused)}." if unused else ""
        return f"Read {column}{self.source} as {counts}. The results are about the {self._extreme()} values.{others}"

    def _cells(self) -> tuple[list[str], list[list[str]]]:
        header = [self.by, "kind", "period", "a year", "values", self._extreme(), "theta"]
        header += ["once in", "return level", "95% interval", "design level"]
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

        from ...plots._style import colour, style

        levels = pd.DataFrame([result["return_level"] for result in self.fitted.values()], list(self.fitted))
        levels = levels[["estimate", "low", "high"]].astype(float).sort_values("estimate").tail(_MOST_DRAWN)
        with style():
            figure = Figure(figsize=(8, 1.2 + 0.22 * len(levels)))
            ax, places = figure.subplots(), range(len(levels))
            ax.hlines(places, levels["low"], levels["high"], color=colour("SlopeAverage"))
            ax.plot(levels["estimate"], places, "o", color=colour("SlopeAverage"))
            ax.set_yticks(places, [plain_plot_text(name) for name in levels.index])
            highest = f"The {_MOST_DRAWN} highest return levels" if len(self.fitted) > _MOST_DRAWN else "Return levels"
            ax.set(title=f"{highest}, with their 95% intervals", ylim=(-0.7, len(levels) - 0.3))
            return page.image(figure, "The return level of each series")


def _shown(result: dict[str, Any] | str) -> list[str]:
    if isinstance(result, str):
        return [f"not fitted: {result.partition('. ')[0].rstrip('.')}."]
    level = result["return_level"]
    return [
        result["kind"],
        f"{result['start'][:4]}-{result['end'][:4]}" if result["start"] else "",
        f"{result['rate']:.5g}" if result["rate"] else "",
        f"{result['n_read'] - result['n_missing']:,}",
        f"{result['max' if result['tail'] == 'upper' else 'min']:.6g}",
        short(result["theta"]),
        f"{level['period']:,.10g} {level['unit']}",
        short(level["estimate"]),
        f"{short(level['low'])} to {short(level['high'])}",
        short(result.get("design_level")),
    ]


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
        **(_more_levels(result["levels"]) if result["levels"] != result["table"] else {}),
        **{f"return_period_{key}": value for key, value in (result["return_period"] or {}).items()},
        "error": None,
    }


def _more_levels(levels: list[dict[str, Any]]) -> dict[str, Any]:
    """Those that were asked for before the headline's, with their period in each column's name."""
    names = {"level": "estimate", "level_low": "low", "level_high": "high", "design_level": "design_level"}
    return {f"{name}_{row['period']:g}": row[key] for row in levels[:-1] for name, key in names.items()}
