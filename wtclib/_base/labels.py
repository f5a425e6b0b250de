"""Names of estimators and models, made safe for each place they are shown. Users' text stays text."""

import html
import re
import unicodedata
from dataclasses import is_dataclass
from typing import Any

_BUILT_IN = re.compile(r"(PowerMean|MeanOfOrder)\(p=([-+.\de]+), (GG?)\)")

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")

_ASCII = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after a line break, [ and * would be read as its arguments
    "*": "{*}",
}
# Where pylatexenc's spellings need no package: Latin and Greek letters, punctuation, common symbols.
_SPELLED = re.compile("[\xa0-\u0148\u014a-\u017f\u0391-\u03ce\u2012-\u2030ϑϕϖϵ€ℓ←→∈∑−√∞≈≠≤≥]")
_NEEDS_T1 = re.compile(r"\\(k|DH|dh|TH|th|DJ|dj|NG|ng|guillemot\w+|quote\w+base)\b")  # not in the default font
_ACCENTS = {  # a combining mark's command in text, and in mathematics
    "\u0300": ("`", "grave"),
    "\u0301": ("'", "acute"),
    "\u0302": ("^", "hat"),
    "\u0303": ("~", "tilde"),
    "\u0304": ("=", "bar"),
    "\u0305": ("=", "bar"),
    "\u0306": ("u", "breve"),
    "\u0307": (".", "dot"),
    "\u0308": ('"', "ddot"),
    "\u030c": ("v", "check"),
}
_LETTER_AND_ACCENT = re.compile(f"(?s)(.)([{''.join(_ACCENTS)}]?)")
_MATHEMATICS = re.compile(r"\{\\ensuremath\{(.*)\}\}")


def estimator_class(name: str) -> str:
    """'PowerMean G' and the like for the paper's estimators; otherwise the name up to its arguments."""
    match = _BUILT_IN.fullmatch(name)
    return f"{match[1]} {match[3]}" if match else name.partition("(")[0]


def _symbol(name: str) -> str | None:
    if match := _BUILT_IN.fullmatch(name):
        accent = "widetilde" if match[1] == "PowerMean" else "widehat"
        return rf"$\{accent}{{\theta}}^{{\mathrm{{{match[3]}}}}}_p$, $p={match[2]}$"
    return None


def _in_words(name: str, p: str) -> str | None:
    """The paper's hat and tilde look the same in a legend, so there the estimators go by name."""
    if match := _BUILT_IN.fullmatch(name):
        family = "power mean" if match[1] == "PowerMean" else "mean of order"
        return f"{family} {p} = {match[2].replace('-', '−')}, {match[3]}"
    return None


def plain_plot_text(text: str) -> str:
    """Matplotlib reads dollars as mathematics, and hides legend entries that start with an underscore."""
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def for_plot(name: str) -> str:
    return _in_words(name, "$p$") or plain_plot_text(name)


def for_latex(name: str) -> str:
    return _symbol(name) or latex_text(name)


def plain_html(text: str) -> str:
    """Jupyter typesets mathematics between two dollars of one element, so each gets an element of its own."""
    return re.sub(r"[$\\]", r"<span>\g<0></span>", html.escape(text))


def for_html(name: str) -> str:
    return _in_words(name, "<i>p</i>") or plain_html(name)


def for_csv(value: object) -> object:
    """A leading apostrophe stops a spreadsheet from running a name as a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else value


def label(thing: Any) -> str:
    """A name for tables and legends that is the same in every run."""
    name = getattr(thing, "name", None) or getattr(thing, "__name__", None)
    if isinstance(name, str):
        return name
    readable = is_dataclass(thing) or not _ADDRESS.search(str(thing))
    return without_addresses(str(thing)) if readable else type(thing).__name__


def without_addresses(text: str) -> str:
    """Python shows a function as <function f at 0x7f...>, with another address in every run."""
    return _ADDRESS.sub("", text)


def latex_text(text: str) -> str:
    r"""`text` as it should print. A character that pdfLaTeX lacks shows there as its code point.

    >>> print(latex_text("θ̂ at 5%"))
    \ensuremath{\hat{\theta}} at 5\%
    """
    pieces = _LETTER_AND_ACCENT.findall(unicodedata.normalize("NFC", text))
    return "".join(_accented(_spell(character), accent) for character, accent in pieces)


def _accented(spelling: str, accent: str) -> str:
    if not accent:
        return spelling
    in_text, in_mathematics = _ACCENTS[accent]
    if symbol := _MATHEMATICS.fullmatch(spelling):
        return rf"\ensuremath{{\{in_mathematics}{{{symbol[1]}}}}}"
    if spelling.isalnum():
        return rf"\{in_text}{{{spelling}}}"
    return rf"\ensuremath{{\{in_mathematics}{{\mbox{{{spelling}}}}}}}"


def _spell(character: str) -> str:
    if character.isspace() or unicodedata.category(character) == "Cc":
        return " "
    if character.isascii():
        return _ASCII.get(character, character)

    from pylatexenc.latexencode import unicode_to_latex  # slow to load, and seldom needed

    spelling = unicode_to_latex(character, replacement_latex_protection="none", unknown_char_warning=False)
    if _SPELLED.match(character) and spelling.isascii():
        font = r"\fontencoding{T1}\selectfont" if _NEEDS_T1.search(spelling) else ""
        return f"{{{font}{spelling}}}"
    for mark, command in (("<sub>", "textsubscript"), ("<super>", "textsuperscript")):
        if unicodedata.decomposition(character).startswith(mark):
            return rf"\{command}{{{latex_text(unicodedata.normalize('NFKC', character))}}}"
    # \Umathchar exists only in XeLaTeX and LuaLaTeX, which print the character if their font has it.
    return rf"{{\ifdefined\Umathchar {character}\else [U+{ord(character):04X}]\fi}}"
