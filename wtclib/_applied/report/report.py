"""A fit in plain words: as text, as JSON, and as one self-contained page."""

from __future__ import annotations

import os
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ... import __version__
from ..._base.interval import digits_for, short
from ..._base.validate import real
from ..._output import html_tables
from ..._output.labels import plain_html
from ..._output.output_rule import user_path, write_page
from ..._output.page_frame import framed
from ..._public import public_in
from ..fitting.event_tail import PRIOR_MEAN
from ..fitting.result import Fit
from ..notes import Note, Severity
from . import page, tables
from .answers import COMPARED, Answers, ends_of

_ALERTS = {Severity.GRAVE: ("WARNING", "#D55E00", "#fdece0"), Severity.CAUTION: ("Caution", "#E69F00", "#fdf5e3")}
_ABOUT_THETA = (
    "Theta is the slope at which the Weibull plot ends (left): 1 for an exponential tail, and more for a heavier one. "
    "The paths estimate it from the top k values (middle), and the local slopes show where it is heading (right). "
    "A shift of origin, such as a gauge's datum, changes theta."
)
_OF_DISTANCES = "The values were fitted as their distances below the largest one."
_OF_LOGARITHMS = (
    "The values were fitted by their logarithms, so that no level can reach zero. If the quantity can be negative, "
    "as a temperature can, subtract a constant that makes some values so."
)


@public_in("wtclib")
class Report:
    """A fit in plain words. It displays itself in Jupyter, prints as text, and saves as a page.

    Parameters
    ----------
    fit
        From `wtclib.fit`.
    title, unit
        What the data are, and their unit.
    years
        A return period, or several. They join the usual ones in the table, and the last is the headline's. By default
        that is 100 years or, without a rate, ten times the record.
    year
        For a fit with a trend, the year that the levels are for. By default it is the record's last.
    level
        A level whose return period is wanted.
    command
        What was run, to be quoted with the method.

    Examples
    --------
    >>> import wtclib as wtc
    >>> print(wtc.Report(wtc.fit(wtc.models.Weibull(2, 10).sample(3650, rng=1), rate=365)))
    Read values without a name as a regular series: 3,650 values without dates; 365 a year, over 10.0 years ...
    The 100-year return level is 3... (95% interval ...).
    ...
    """

    def __init__(
        self,
        fit: Fit,
        *,
        title: str = "Weibull tail fit",
        unit: str = "",
        years: ArrayLike = (),
        year: float | None = None,
        level: float | None = None,
        command: str = "",
    ) -> None:
        self._fit, self._title, self._unit, self._command = fit, title, unit, command
        periods = tuple(real("years", period, above=0) for period in np.ravel(years).tolist())
        self._answers = Answers(fit, periods, year, None if level is None else real("level", level))
        self._notes = self._answers.notes
        self._headline, self._usual = self._answers.row(self._answers.period), self._answers.usual_levels()
        self._extreme = "largest" if fit.tail == "upper" else "smallest"
        is_for_last_year = year is None and fit.trend is not None
        self._year = fit._models.years.trend.last if is_for_last_year and fit._models.years else year

    @cached_property
    def _rows(self) -> list[dict[str, Any]]:
        return list(map(self._answers.row, self._answers.table_periods))

    # The sentences

    def _opening(self) -> str:
        return f"{self._fit.record._in_words(self._fit.tail)} The results are about the {self._extreme} values."

    def _answer(self) -> list[str]:
        """The level, which one to build to, and what others would get."""
        fit, answers, period = self._fit, self._answers, self._answers.period
        passed, low = ("exceeded", "") if fit.tail == "upper" else ("undercut", "low ")
        level, other_period = answers.level_at(period), answers.period_of_level
        digits, unit = digits_for(level.estimate, level.high - level.low), f" {self._unit}".rstrip()
        with_unit = str(level).replace(" (", f"{unit} (", 1)
        if fit.rate:
            when = "" if self._year is None else f" for the year {self._year:g}"
            sentences = [f"The {period:g}-year {low}return level{when} is {with_unit}."]
        else:
            sentences = [f"The quantile {passed} once in {period:,} values is {with_unit}."]
            sentences.append("For return levels in years, give dates or a rate (--rate).")
        if (design := self._headline["design_level"]) is not None:
            sentences.append(
                f"Build to the design level, {short(design, digits)}{unit}: it allows for the error of the fit, "
                f"and aims to be {passed} once in {period:g} years."
            )
        if self._usual:
            *usual, last = (f"{COMPARED[name]} gives {short(one, digits)}" for name, one in self._usual.items())
            sentences.append(f"For comparison, {', '.join(usual)} and {last}." if usual else f"For comparison, {last}.")
        if other_period is not None:
            sentences.append(f"The return period of {answers.level:,.10g}{unit}, in {answers.unit}, is {other_period}.")
        return sentences

    def _method(self) -> str:
        fit, events = self._fit, self._fit.events
        if events is None:
            sentences = [f"The quantiles extend the Weibull plot of the {self._extreme} values, each counted as one."]
        else:
            sentences = [
                f"A generalised Weibull tail was fitted to the {events['fitted'].sum():,} {self._extreme} events by "
                f"Bayes' rule, with a prior mean of {PRIOR_MEAN} for its shape (1 is exponential). A storm or a flood "
                "counts once. The P-year return level is passed once in P years on average. The best estimate is its "
                "posterior median. The design level is the predictive return level: it is passed at that rate when "
                "averaged over the posterior."
            ]
        if fit.trend is not None:
            what = "logarithms of the levels" if fit._models.scale.is_log else "levels"
            sentences.append(f"The {what} change by {fit.trend} a year, and that error is allowed for.")
            if fit._models.years and (knee := fit._models.years.trend.link.knee):
                sentences.append(f"Below {short(knee)} they change in proportion to their size, and so stay positive.")
        else:
            sentences.append("The future is assumed to be like the record.")
        run = f", by the command: {self._command}" if self._command else "."
        return " ".join([*sentences, f"Computed with wtclib {__version__}{run}"])

    def _on_theta(self) -> list[str]:
        fit = self._fit
        averaging = " (Bayesian model averaging)" if fit.estimator is None else ""
        sentences = [
            f"The Weibull tail coefficient theta is {fit.confidence_interval()}.",
            f"Method for theta: {fit.method}{averaging}, with k = {fit.k:,} ({fit.rule}).",
            f"Of {len(fit.record.values):,} values read, {fit.n_missing:,} are missing, {fit.n_nonpositive:,} are zero "
            f"or negative, and {fit.record.count - fit.n_nonpositive:,} are positive.",
        ]
        if fit.tail == "lower":
            sentences.insert(1, _OF_LOGARITHMS if fit._models.scale.is_log else _OF_DISTANCES)
        if fit.pareto_weight is not None:
            sentences.insert(1, "This theta describes the values, and is not the shape behind the return levels.")
        return sentences if fit.tail_check.flagged else [*sentences, str(fit.tail_check)]

    def _alert_and_rest(self) -> tuple[Note | None, tuple[Note, ...]]:
        has_alert = self._notes and self._notes[0].severity in _ALERTS
        return (self._notes[0], self._notes[1:]) if has_alert else (None, self._notes)

    # The three forms

    def __repr__(self) -> str:
        alert, rest = self._alert_and_rest()
        lines = [self._opening()]
        if alert:
            lines += ["", f"!! {_ALERTS[alert.severity][0]}: {alert.text}", ""]
        lines += [*self._answer(), "", *tables.as_text(*tables.of_levels(self._rows, self._unit)), ""]
        censored = self._fit.record.censored
        is_open = censored is not None and self._fit.record.values[censored].max() == self._fit.max
        extreme = self._fit.max if self._fit.tail == "upper" else np.nanmin(self._fit.record.values)
        at_least = "at least " if is_open else ""
        lines += [f"The {self._extreme} value on record is {at_least}{extreme:,.6g}.", *self._on_theta()]
        lines += [] if self._fit.trend is None else [self._method()]
        lines += ["", "Warnings and notes:", *(f"- {note.text}" for note in rest)] if rest else []
        return "\n".join(lines)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, as `wtc fit --json` prints it.

        Returns
        -------
        dict
            docs/your-data.md lists the keys.
        """
        fit, answers, interval = self._fit, self._answers, self._fit.confidence_interval()
        start, end = fit.record.period or (None, None)
        by_period = {row["period"]: row for row in self._rows}
        period = answers.period_of_level
        copied = ("p", "k", "method", "rule", "n", "n_missing", "n_nonpositive", "max", "tail")
        return {
            "format_version": 1,
            "column": fit.record.column,
            "kind": fit.kind,
            "start": start,
            "end": end,
            "rate": fit.rate,
            "severity": (self._notes[0].severity if self._notes else Severity.REMARK).name.lower(),
            "warnings": [note.text for note in self._notes],
            "unused_columns": list(fit.record.unused),
            "record_notes": [note.text for note in fit.record.notes],
            "return_level": {key: value for key, value in self._headline.items() if key != "design_level"},
            "design_level": self._headline["design_level"],
            "levels": [by_period[one] for one in answers.asked] if answers.asked else self._rows,
            "return_period": period and {"level": answers.level, "unit": answers.unit, **ends_of(period)},
            "trend": fit.trend and ends_of(fit.trend),
            "year": self._year,
            "usual_levels": self._usual,
            "pareto_weight": fit.pareto_weight,
            "theta": fit.theta,
            "low": interval.low,
            "high": interval.high,
            **{name: getattr(fit, name) for name in copied},
            "min": float(np.nanmin(fit.record.values)),
            "n_censored": 0 if fit.record.censored is None else int(fit.record.censored.sum()),
            "n_read": len(fit.record.values),
            "tail_check": {"p_value": fit.tail_check.p_value, "flagged": fit.tail_check.flagged},
        }

    def _summary_html(self) -> str:
        """What was read, the gravest warning and the answer."""
        alert, _ = self._alert_and_rest()
        level, *others = map(plain_html, self._answer())
        parts = [f"<p>{plain_html(self._opening())}</p>"]
        if alert:
            word, edge, ground = _ALERTS[alert.severity]
            look = f"border-left:5px solid {edge};background:{ground};color:#222;padding:.5em .8em"
            parts.append(f'<p role="alert" style="{look}"><b>{word}:</b> {plain_html(alert.text)}</p>')
        return "".join([*parts, f"<p><b>{level}</b> {' '.join(others)}</p>"])

    def _html(self, plot_of_levels: str, panels: str) -> str:
        alert, rest = self._alert_and_rest()
        notes = "".join(f"<li>{plain_html(note.text)}</li>" for note in rest)
        no_notes = "<p>There are no others.</p>" if alert else "<p>There are none.</p>"
        events = page.section(
            f"The {self._extreme} events", html_tables.table(*tables.of_events(self._fit, self._unit))
        )
        parts = [
            f"<h2>{plain_html(tables.with_unit(self._title, self._unit))}</h2>",
            self._summary_html(),
            html_tables.table(*tables.of_levels(self._rows, self._unit)),
            f'<div class="beside">{plot_of_levels}{events}</div>',
            page.section("Warnings and notes", f"<ul>{notes}</ul>" if notes else no_notes),
            page.section("Method", f"<p>{plain_html(self._method())}</p>"),
            page.section("The tail coefficient", f"<p>{plain_html(' '.join(self._on_theta()))}</p>{panels}"),
        ]
        return "\n".join(parts)

    def _repr_html_(self) -> str:
        return self._html("", "")

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the report, with its figures, as one HTML file that needs nothing else and prints on two pages.

        Parameters
        ----------
        path
            The file. It may be an earlier report, which is replaced.

        Raises
        ------
        FileExistsError
            If any other file has that name.
        """
        from .figures import for_report  # slow to load, and the text does not need it

        levels, theta = for_report(self._fit, self._answers.period, self._answers.year, self._unit)
        plot = page.image(levels, "Return levels against their period, with the recorded events")
        panels = page.image(theta, "Weibull plot, sample paths and local slopes") + f"<p>{_ABOUT_THETA}</p>"
        write_page(user_path(path), framed(self._title, self._html(plot, panels)))


def summary_of(report: Report) -> str:
    """The opening of the report, and what it says of theta, as HTML."""
    return f"{report._summary_html()}<p>{plain_html(' '.join(report._on_theta()))}</p>"


def with_table(report: Report) -> dict[str, Any]:
    """The JSON, and under "table" the levels that the report's table shows."""
    return report.to_dict() | {"table": report._rows}
