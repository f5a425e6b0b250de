"""The paper's Monte Carlo study, and its comparison with the published tables.

L. Henriques-Rodrigues, F. Caeiro and M. I. Gomes, "Improvements in the estimation of the Weibull tail
coefficient: a comparative study", arXiv:2310.01072. docs/reproducing.md gives the recipe.

Its design is in three constants:

- `MODELS` has its six models, under keys such as "half_normal";
- `ESTIMATORS` has the eight rows of each, under the same keys;
- `SIZES` has its seven sample sizes.
"""

from .._public import publish
from ._claims import claims
from ._compare import Comparison, bold_differences, compare, published
from ._design import ESTIMATORS, MODELS, SIZES, run, tables
from ._exact import compare_exact, exact_tables
from ._save import save

__all__ = [
    "ESTIMATORS",
    "MODELS",
    "SIZES",
    "Comparison",
    "bold_differences",
    "claims",
    "compare",
    "compare_exact",
    "exact_tables",
    "published",
    "run",
    "save",
    "tables",
]
publish(__name__)


def __dir__() -> list[str]:
    return __all__
