"""A user's text as LaTeX that needs no package."""

import re
from functools import cache
from typing import Any

# Where pylatexenc's spellings need no package: Latin and Greek letters, punctuation, indices, common symbols.
_SPELLED = re.compile("[!-\u0148\u014a-\u017f\u0391-\u03ce\u2012-\u2030\u2070-\u2089ϑϕϖϵ€ℓ←→∈∑−√∞≈≠≤≥]")
_NEEDS_T1 = re.compile(r"\\(k|DH|dh|TH|th|DJ|dj|NG|ng|guillemot\w+|quote\w+base)\b")  # not in the default font
_LACKING = {"[": "{[}", "*": "{*}", "|": r"\textbar"}  # after a line break, [ and * would be read as its arguments
_ACCENTS = {"\u0302": "hat", "\u0303": "tilde", "\u0304": "bar"}  # combining marks, as on an estimate or a mean


def latex_text(text: str) -> str:
    r"""`text` as it should print. A character that pdfLaTeX lacks shows there as its code point.

    >>> print(latex_text("θ at 5%"))
    {\ensuremath{\theta}} at 5{\%}
    """
    return _encoder().unicode_to_latex(text)


@cache
def _encoder() -> Any:
    from pylatexenc import latexencode  # slow to load, and seldom needed

    known = latexencode.get_builtin_uni2latex_dict()
    spellings = {code: _with_font(spelling) for code, spelling in known.items() if _SPELLED.match(chr(code))}
    spellings |= {ord(character): spelling for character, spelling in _LACKING.items()}
    patterns = [(re.compile(r"[\s\x00-\x1f\x7f]"), " "), (re.compile(f"(.)([{''.join(_ACCENTS)}])"), _accented)]
    rules = [
        latexencode.UnicodeToLatexConversionRule(latexencode.RULE_REGEX, patterns, replacement_latex_protection="none"),
        latexencode.UnicodeToLatexConversionRule(latexencode.RULE_DICT, spellings),
    ]
    return latexencode.UnicodeToLatexEncoder(
        conversion_rules=rules,
        replacement_latex_protection="braces-all",
        unknown_char_policy=_unknown,
        unknown_char_warning=False,
    )


def _with_font(spelling: str) -> str:
    return rf"\fontencoding{{T1}}\selectfont{spelling}" if _NEEDS_T1.search(spelling) else spelling


def _accented(match: re.Match[str]) -> str:
    letter, mark = match.groups()
    return rf"\ensuremath{{\{_ACCENTS[mark]}{{\mbox{{{latex_text(letter)}}}}}}}"


def _unknown(character: str) -> str:
    r"""\Umathchar exists only in XeLaTeX and LuaLaTeX, which print the character if their font has it."""
    return rf"{{\ifdefined\Umathchar {character}\else [U+{ord(character):04X}]\fi}}"
