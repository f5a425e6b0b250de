"""The flags of `wtc fit` that say how to read and fit one series. The explorer of users' data takes them too."""

from collections.abc import Sequence
from typing import Any

import click
from click.core import ParameterSource


def _power(text: str) -> float | str:
    try:
        return text if text == "auto" else float(text)
    except ValueError:
        raise ValueError(f"give a number or auto, not {text!r}.") from None


FIT_FLAGS: list[click.Parameter] = [
    click.Option(["--column"], help="Name, or position from 1, of the column of values."),
    click.Option(["--where"], multiple=True, metavar="NAME=VALUE", help="Keep only these rows; may be repeated."),
    click.Option(["--censored"], multiple=True, metavar="NAME=VALUE", help="In these rows, the true value is larger."),
    click.Option(["--counts"], metavar="NAME", help="This column says how often each value occurs."),
    click.Option(
        ["--ignore"], multiple=True, metavar="NAME", help="This column means nothing for the fit; may be repeated."
    ),
    click.Option(["--kind"], type=click.Choice(["series", "maxima", "events"]), help="[default: from the dates]"),
    click.Option(["--missing"], multiple=True, metavar="CODE", help="A number or word for missing; may be repeated."),
    click.Option(
        ["--zero"], multiple=True, metavar="WORD", help="A word or number for zero, such as T; may be repeated."
    ),
    click.Option(
        ["--tail"], type=click.Choice(["upper", "lower"]), help="lower: droughts, cold, strength.  [default: upper]"
    ),
    click.Option(["--trend"], is_flag=True, help="Let the levels move linearly with time."),
    click.Option(
        ["--rate"], type=float, help="Values a year: 365.25 if daily, 1 for annual maxima.  [default: from the dates]"
    ),
    click.Option(["--start"], type=int, metavar="YEAR", help="Leave out the values before this year."),
    click.Option(["--decluster"], type=int, metavar="RUN", help="Fit cluster peaks; RUN quiet steps end a cluster."),
    click.Option(["--threshold"], type=float, help="Threshold for --decluster.  [default: the top tenth]"),
    click.Option(["--k"], type=int, help="Number of top values to use."),
    click.Option(["--p"], type=_power, metavar="P", help="Use the paper's power mean with this p; auto chooses it."),
    click.Option(
        ["--rule"],
        type=click.Choice(["auto", "window", "stability", "diebolt"]),
        default="auto",
        help="How to choose k.",
    ),
    click.Option(["--decimal"], type=click.Choice([".", ","]), help="Decimal mark."),
    click.Option(["--delimiter"], help="One character, tab or space."),
    click.Option(["--date-order"], type=click.Choice(["dmy", "mdy", "ymd"]), help="For dates such as 01/02/03."),
    click.Option(["--duplicates"], type=click.Choice(["keep", "first", "max"]), help="For repeated times."),
    click.Option(["--sheet"], help="A workbook's sheet, a file in an archive, or FILE/SHEET."),
    click.Option(["--encoding"], help="For example cp1252."),
]


def given_flags(words: Sequence[str]) -> dict[str, Any]:
    """The flags that are among the words of a command line, by their names in Python."""
    command = click.Command(None, params=FIT_FLAGS, add_help_option=False)
    try:
        context = command.make_context(None, list(words))
    except click.UsageError as error:
        raise ValueError(f"{error.format_message()} Write options as in --sheet Rain. For --by, use wtc fit.") from None
    source = context.get_parameter_source
    return {name: value for name, value in context.params.items() if source(name) is ParameterSource.COMMANDLINE}
