"""A fit in plain words: as text, as JSON, and as one self-contained page."""

import math
import os
import warnings
from typing import Any

from .._base.errors import DataWarning
from .._base.labels import plain_html
from .._base.notes import Note, Severity, caution, gravest_first
from .._base.validate import real
from .._base.writing.rule import user_path, write_page
from .._fitting.interval import Interval, digits_for, short
from .._fitting.result import Fit
from . import page

_DEFAULT_YEARS = 100
_RECORD_LENGTHS = 10  # the headline's period, in a record with no rate
_TABLE_PERIODS = (0.02, 0.1, 0.5, 1, 10)  # as multiples of the headline's
_USUAL = ("GEV", "Pareto")
_ALERTS = {Severity.GRAVE: ("WARNING", "#D55E00", "#fdece0"), Severity.CAUTION: ("Caution", "#E69F00", "#fdf5e3")}
_HOW_TO_READ = """<ul>
<li><b>Return levels.</b> The data should follow the curve. The few highest points scatter widely by nature.</li>
<li><b>Weibull QQ plot.</b> The right end should be close to straight. If it keeps bending up, theta is doubtful.
The line has the slope that is expected far beyond the data, which may differ from theirs.</li>
<li><b>Sample paths.</b> Simpler estimates of theta from the top k values; the dot and band are this fit's.
The default fit allows for the bias of these paths, so its dot need not lie on them.</li>
<li><b>Local slopes.</b> The slope of the QQ plot, piece by piece. Theta is a guess at where it ends.</li>
</ul>"""


class Report:
    """A fit in plain words. It displays itself in Jupyter, prints as text, and saves as a page.

    Parameters
    ----------
    fit
        From `wtclib.fit`.
    title
        What the data are.
    years
        The return period of the headline. Without a rate, the headline is for ten times the record.

    Examples
    --------
    >>> import wtclib as wtc
    >>> print(Report(wtc.fit(wtc.models.Weibull(2, 10).sample(3650, rng=1), rate=365)))
    Read values without a name as a regular series: 3,650 values without dates; 365 a year, over 10.0 years observed.
    The 100-year level is 3... (95% interval ...).
    ...
    """

    def __init__(self, fit: Fit, *, title: str = "Weibull tail fit", years: float = _DEFAULT_YEARS) -> None:
        self._fit, self._title, self._years = fit, title, real("years", years, above=0)
        self._period = self._years if fit.rate else _RECORD_LENGTHS * fit.record.count
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", DataWarning)
            self._level = self._level_at(self._period)
        notes = [*fit.notes, *(caution(str(one.message)) for one in caught if one.category is DataWarning)]
        if not fit.rate and self._years != _DEFAULT_YEARS:
            notes.append(caution(f"There is no {self._years:g}-year level, as that needs dates or a rate."))
        self._notes = gravest_first(notes)
        self._design = self._design_at(self._period)
        self._usual = self._usual_at(self._period)
        self._digits = digits_for(self._level.estimate, self._level.high - self._level.low)

    def _level_at(self, period: float) -> Interval:
        return self._fit.return_level(period) if self._fit.rate else self._fit.isf(1 / period)

    def _design_at(self, period: float) -> float | None:
        if self._fit.pareto_weight is None:  # then there is no model of the events
            return None
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            return self._fit.design_level(period)

    def _usual_at(self, period: float) -> dict[str, float]:
        levels = {} if self._fit.pareto_weight is None else self._fit.usual_levels(period)
        return {name: levels[name] for name in _USUAL if name in levels}

    def _number(self, value: float | None) -> str:
        return "" if value is None else short(value, self._digits)

    def _answer(self) -> list[str]:
        """The level, which one to build to, and what others would get."""
        if not self._fit.rate:
            advice = "For return levels in years, give dates or a rate (--rate)."
            return [f"The level exceeded once in {self._period:,} values is {self._level}. {advice}"]
        sentences = [f"The {self._years:g}-year level is {self._level}."]
        if self._design is not None:
            sentences.append(
                f"Build to the design level, {self._number(self._design)}: it allows for the error of the fit, "
                f"so that it is exceeded about once in {self._years:g} years."
            )
            if self._fit.events is None:
                sentences.append("It comes from the default method, and not from the estimator or the k chosen here.")
            if self._fit.kind != "series":
                sentences.append("For this kind of record, it has been tested only in simulation.")
        if self._usual:
            others = " and ".join(f"a {name} fit gives {self._number(level)}" for name, level in self._usual.items())
            sentences.append(f"For comparison, {others}.")
        return sentences

    def _details(self) -> list[str]:
        fit = self._fit
        sentences = [
            f"The largest value on record is {fit.max:,.6g}.",
            f"The Weibull tail coefficient theta is {fit.confidence_interval()}.",
            f"Of {len(fit.record.values):,} values read, {fit.n_missing:,} are missing, "
            f"{fit.n_nonpositive:,} are zero or negative, and {fit.n:,} are positive.",
            f"Method for theta: {fit.method}, with k = {fit.k:,} ({fit.rule}).",
        ]
        if fit.events is not None:
            sentences.append(
                f"The levels rest on the {fit.events['fitted'].sum():,} largest events, and give "
                f"{1 - (fit.pareto_weight or 0):.0%} of their weight to Weibull-type tails."
            )
        return sentences if fit.tail_check.flagged else [*sentences, str(fit.tail_check)]

    def _alert_and_rest(self) -> tuple[Note | None, tuple[Note, ...]]:
        first, *rest = self._notes
        return (first, tuple(rest)) if first.severity in _ALERTS else (None, self._notes)

    def __repr__(self) -> str:
        alert, rest = self._alert_and_rest()
        lines = [str(self._fit.record)]
        if alert:
            lines += ["", f"!! {_ALERTS[alert.severity][0]}: {alert.text}", ""]
        lines += [*self._answer(), *self._details(), "", "Warnings and notes:", *(f"- {note.text}" for note in rest)]
        return "\n".join(lines)

    def to_dict(self) -> dict[str, Any]:
        """What `wtc fit --json` prints; docs/your-data.md lists the keys."""
        fit, interval = self._fit, self._fit.confidence_interval()
        start, end = fit.record.period or (None, None)
        level = {name: _finite(getattr(self._level, name)) for name in ("estimate", "low", "high")}
        return {
            "format_version": 1,
            "column": fit.record.column,
            "kind": fit.kind,
            "start": start,
            "end": end,
            "rate": fit.rate,
            "severity": self._notes[0].severity.name.lower(),
            "warnings": [note.text for note in self._notes],
            "record_notes": [note.text for note in fit.record.notes],
            "return_level": {"period": self._period, "unit": "years" if fit.rate else "values", **level},
            "design_level": _finite(self._design),
            "usual_levels": self._usual,
            "pareto_weight": fit.pareto_weight,
            "theta": fit.theta,
            "low": interval.low,
            "high": interval.high,
            **{
                name: getattr(fit, name)
                for name in ("p", "k", "method", "rule", "n", "n_missing", "n_nonpositive", "max")
            },
            "n_read": len(fit.record.values),
            "tail_check": {"p_value": fit.tail_check.p_value, "flagged": fit.tail_check.flagged},
        }

    def _summary_html(self) -> str:
        """What was read, the gravest warning, the answer and its details."""
        alert, _ = self._alert_and_rest()
        level, *others = map(plain_html, self._answer())
        parts = [f"<p>{plain_html(str(self._fit.record))}</p>"]
        if alert:
            word, edge, ground = _ALERTS[alert.severity]
            look = f"border-left:5px solid {edge};background:{ground};color:#222;padding:.5em .8em"
            parts.append(f'<p role="alert" style="{look}"><b>{word}:</b> {plain_html(alert.text)}</p>')
        parts.append(f"<p><b>{level}</b> {' '.join(others)}</p><p>{plain_html(' '.join(self._details()))}</p>")
        return "".join(parts)

    def _repr_html_(self) -> str:
        notes = "".join(f"<li>{plain_html(note.text)}</li>" for note in self._alert_and_rest()[1])
        heading = f"<h2>{plain_html(self._title)}</h2>"
        return f"{heading}{self._summary_html()}{self._table()}<h3>Warnings and notes</h3><ul>{notes}</ul>"

    def _table(self) -> str:
        fit, rows = self._fit, []
        likeliest = fit.points["probability"].iloc[-1]
        for period in (self._period * multiple for multiple in _TABLE_PERIODS):
            if 1 / (period * (fit.rate or 1)) < likeliest:
                with warnings.catch_warnings(action="ignore", category=DataWarning):
                    level = self._level_at(period)
                row = [f"{period:,.10g}", self._number(level.estimate)]
                row.append(f"{self._number(level.low)} to {self._number(level.high)}")
                if self._design is not None:
                    usual = self._usual_at(period)
                    row += [self._number(self._design_at(period)), *(self._number(usual.get(n)) for n in self._usual)]
                rows.append(row)
        header = [f"Exceeded once in so many {'years' if fit.rate else 'values'}", "Level", "95% interval"]
        return page.table(header if self._design is None else [*header, "Design level", *self._usual], rows)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the words and the diagnostic figures as one HTML file that needs nothing else.

        It replaces an earlier report. Any other file of that name raises a `FileExistsError`.
        """
        from matplotlib.figure import Figure  # slow to load, and the text does not need it

        from ..plots import diagnostics
        from ..plots._style import style

        with style():
            figure = Figure(figsize=(10, 7))
            diagnostics(self._fit, years=self._years, axes=figure.subplots(2, 2))
            picture = page.image(figure, "Return levels, Weibull QQ plot, sample paths and local slopes")
        body = f"{self._repr_html_()}\n<h3>Does the model fit?</h3>\n{picture}\n{_HOW_TO_READ}"
        write_page(user_path(path), page.page(self._title, body))


def summary_of(fit: Fit) -> str:
    """The opening of the report, as HTML."""
    return Report(fit)._summary_html()


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None
