"""Names of estimators and models, made safe for each place they are shown. Users' text stays text."""

import csv
import html
import re
from typing import Any

import pandas as pd

from .latex import latex_text

_BUILT_IN = re.compile(r"(PowerMean|MeanOfOrder)\(p=([-+.\de]+), (GG?)\)")
_NUMBERS = r"(\([-+.\d, e]+\))?"
#: The kit's other names, and what a figure calls them. `{}` stands for the words of the group "inner".
_WORDS = {
    rf"Exponential{_NUMBERS}": r"exponential\1",
    rf"Gamma{_NUMBERS}": r"gamma\1",
    rf"Normal{_NUMBERS}": r"normal\1",
    rf"Logistic{_NUMBERS}": r"logistic\1",
    rf"Half(?P<inner>(?:Normal|Logistic){_NUMBERS})": "half-{}",
    r"([-+.\de]+) \+ (?P<inner>.+)": r"\1 + {}",
    r"AR1\((?P<inner>.+), ([-+.\de]+)\)": r"{} with autocorrelation \2",
    r"Contaminated\((?P<inner>.+), ([.\de-]+), ([+.\de]+)\)": r"{} with a share \2 multiplied by \3",
    r"GardesGirard\(\)": "Gardes–Girard",
    r"(Beirlant|Zipf)\(\)": r"\1",
    r"TailLikelihood\(\)": "tail likelihood",
    r"CensoredHazard\(\)": "Worms–Worms",
    r"Kernel\(power=([+.\de-]+)\)": r"kernel of power \1",
    r"Lehmer\(p=([+.\de-]+)\)": r"Lehmer mean of order \1",
    r"Diebolt\(reduce_bias=True\)": "Diebolt",
    r"Diebolt\(reduce_bias=False\)": "mean local slope",
    r"MeanExcess\(\)": "mean excess",
    r"DeValkCai\(log=False\)": "de Valk–Cai",
    r"DeValkCai\(log=True\)": "de Valk–Cai, of logarithms",
    r"SlopeAverage\(confidence_level=0\.95\)": "slope average",
    r"SlopeAverage\(confidence_level=([.\d]+)\)": r"slope average, with confidence \1",
    r"Window\((?P<inner>.+)\)": "{}, steadiest window",
    r"Stability\((?P<inner>.+)\)": "{}, longest flat run",
    r"Share\((?P<inner>.+), ([.\de-]+)\)": r"{}, k = \2 n",
    r"(?P<inner>.+\))\.estimate": "{}, with its interval",
}


def estimator_class(name: str) -> str:
    """'PowerMean G' and the like for the paper's estimators; otherwise the name up to its arguments."""
    match = _BUILT_IN.fullmatch(name)
    return f"{match[1]} {match[3]}" if match else name.partition("(")[0]


def _symbol(name: str) -> str | None:
    if match := _BUILT_IN.fullmatch(name):
        accent = "widetilde" if match[1] == "PowerMean" else "widehat"
        return rf"$\{accent}{{\theta}}^{{\mathrm{{{match[3]}}}}}_p$, $p={match[2]}$"
    return None


def _mean_in_words(name: str, p: str) -> str | None:
    """The paper's hat and tilde look the same in a legend, so there the estimators go by name."""
    if match := _BUILT_IN.fullmatch(name):
        family = "power mean" if match[1] == "PowerMean" else "mean of order"
        return f"{family} {p} = {match[2].replace('-', '−')}, {match[3]}"
    return None


def in_words(name: str) -> str:
    """The name of one of the kit's models or methods, as plain text for a figure. Any other stays as it is."""
    if len(parts := name.split(" censored by ")) > 1:
        return " censored by ".join(map(in_words, parts))
    for pattern, words in _WORDS.items():
        if match := re.fullmatch(pattern, name):
            return match.expand(words).format(in_words(match["inner"]) if "{}" in words else "")
    return _mean_in_words(name, "p") or name


def plain_plot_text(text: str) -> str:
    """Matplotlib reads dollars as mathematics, and hides legend entries that start with an underscore."""
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def for_plot(name: str) -> str:
    return _mean_in_words(name, "$p$") or plain_plot_text(in_words(name))


def for_latex(name: str) -> str:
    return _symbol(name) or latex_text(name)


def plain_html(text: str) -> str:
    """Jupyter typesets mathematics between two dollars of one element, so each gets an element of its own."""
    return re.sub(r"[$\\]", r"<span>\g<0></span>", html.escape(text))


def for_html(name: str) -> str:
    return _mean_in_words(name, "<i>p</i>") or plain_html(name)


def csv_text(frame: pd.DataFrame, header: list[str] | None = None) -> str:
    """A table whose text stays text, and stays in its cell."""
    disarmed = frame.copy()
    for column in frame.select_dtypes(exclude=["number", "bool"]):
        disarmed[column] = pd.Series(map(_disarmed, frame[column]), frame.index, object)
    options = {"index": False, "header": list(map(_disarmed, header or frame.columns)), "lineterminator": "\n"}
    text = disarmed.to_csv(**options)
    # Before Python 3.13 a carriage return alone gets no quotes, though it ends a row for every reader.
    return disarmed.to_csv(**options, quoting=csv.QUOTE_NONNUMERIC) if "\r" in text else text


def _disarmed(value: object) -> object:
    """A leading apostrophe stops a spreadsheet from running a name as a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@\t\r\n")) else value


def target_in_words(target: dict[str, Any]) -> str:
    """A `Quantile`, as the design of a study has it."""
    quantile = f"the quantile that is exceeded with the probability {target['probability']:g}"
    return f"the logarithm of {quantile}" if target["log"] else quantile
