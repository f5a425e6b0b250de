"""What each kind of folder holds: its files, and the columns of its tables."""

from collections.abc import Collection
from dataclasses import dataclass, field

README, REQUIREMENTS, SCRIPT = "README.md", "requirements.txt", "rerun.py"
OWN_CODE = "own_code.py"


@dataclass(frozen=True)
class CsvTable:
    """`columns` has the meaning of each. The `keys` among them tell one row from another, and the rest are numbers."""

    about: str
    keys: tuple[str, ...]
    columns: dict[str, str]
    optional_columns: dict[str, str] = field(default_factory=dict)

    def meanings(self, header: Collection[str]) -> dict[str, str]:
        """Of the columns that a file with this header must have, and of those others that it has."""
        return self.columns | {name: text for name, text in self.optional_columns.items() if name in header}


@dataclass(frozen=True)
class Kind:
    title: str
    made_by: str
    about: str
    tables: tuple[str, ...]  # that every folder of this kind has
    optional_tables: tuple[str, ...] = ()
    summary: str | None = None  # a JSON file, which has the settings and versions in folders of every release
    clashes_with: str | None = None  # the kind that has files of the same names


_N = {"n": "the size of each sample"}
_ESTIMATOR = {"estimator": "the estimator's name"}
_THETA = {"theta": "the model's true Weibull tail coefficient"}
_OF_STUDY = {"model": "the model's name", **_N, **_ESTIMATOR}
_OF_PAPER = {
    "model": "one of the paper's six models",
    "row": "the estimator's row in that model's part of the paper's tables, from 1 to 8",
    **_N,
    **_ESTIMATOR,
}
_ERRORS = {
    **_THETA,
    "mean": "the mean of the estimates at this k",
    "rmse": "the root of their mean squared distance from the true value",
    "mean_mcse": "the Monte Carlo standard error of mean",
    "rmse_mcse": "the Monte Carlo standard error of rmse, by the delta method",
    "n_undefined": "the replications with no finite estimate at this k, which the mean and the RMSE leave out",
}
_OF_SOME_STUDIES = {
    "truth": "the true value of the target, with which the estimates are compared",
    "confidence_level": "the coverage that the intervals claim; empty for a method that gives none",
    "coverage": "the share of the intervals that hold the true value",
    "width": "their mean width",
    "coverage_mcse": "the Monte Carlo standard error of coverage",
    "width_mcse": "the Monte Carlo standard error of width",
}
_OSF = {"osf": "the optimal sample fraction, k/n"}
_N_USED = {"n_used": "the n in the normalisation; empty unless it is known to be the same in every sample"}
_OPTIMAL = {
    "k": "the optimal k: the number of top values of least RMSE, among those with the fewest undefined "
    "estimates; 0 if there is never an estimate, and empty for a method that gives one number",
    **_ERRORS,
    **_OSF,
    **_N_USED,
    "n_failed": "the replications that lacked a finite estimate at some k that their positive values allowed",
}


def _beside_exact(column: str, quantity: str) -> dict[str, str]:
    return {
        f"{column}_published": f"the {quantity} that the paper prints",
        f"{column}_exact": f"the exact {quantity} at this k",
        f"{column}_mcse": f"the standard error that 5,000 replications leave in the {quantity}, computed exactly",
        f"{column}_z": f"{column}_published less {column}_exact, over {column}_mcse; empty where that is infinite",
    }


TABLES = {
    "optimal.csv": CsvTable(
        "each estimator at its optimal k", tuple(_OF_STUDY), _OF_STUDY | _OPTIMAL, _OF_SOME_STUDIES
    ),
    "curves.csv": CsvTable(
        "each estimator that gives a path, at every k",
        (*_OF_STUDY, "k"),
        _OF_STUDY | {"k": "the number of top values used"} | _ERRORS,
        _OF_SOME_STUDIES,
    ),
    "paired.csv": CsvTable(
        "each estimator against each other one on the same samples, both at their optimal k",
        (*_OF_STUDY, "reference"),
        _OF_STUDY
        | {
            "reference": "the name of the estimator that it is compared with",
            "mean_difference": "its mean less that of the reference",
            "mean_difference_mcse": "the Monte Carlo standard error of mean_difference",
            "rmse_difference": "its RMSE less that of the reference, which is negative if it is the better one",
            "rmse_difference_mcse": "the Monte Carlo standard error of rmse_difference",
            "n_pairs": "the replications in which both have an estimate",
        },
    ),
    "tables.csv": CsvTable("the paper's Tables 1 to 3, simulated again", tuple(_OF_PAPER), _OF_PAPER | _OPTIMAL),
    "comparison.csv": CsvTable(
        "each published number beside that of this run",
        (*_OF_PAPER, "quantity"),
        _OF_PAPER
        | {
            "quantity": "mean (Table 1), rmse (Table 2) or osf, the optimal sample fraction (Table 3)",
            "computed": "the number of this run; if its samples are not the paper's, that at the published k",
            "published": "the number that the paper prints",
            "tolerance": "half of the last printed digit; for other samples, plus four errors of the difference",
            "match": "whether computed and published differ by no more than the tolerance",
        },
    ),
    "exact_tables.csv": CsvTable(
        "the paper's Tables 1 to 3, as integrals",
        tuple(_OF_PAPER),
        _OF_PAPER
        | {
            "k": "the number of top values of least RMSE; 0 if the RMSE stops being finite before its minimum",
            "mean": "the expected estimate at this k",
            "rmse": "the root of its expected squared distance from theta",
            **_OSF,
            **_THETA,
            "n_used": "the n in the normalisation, which for the Gumbel counts only positive values",
        },
    ),
    "exact_comparison.csv": CsvTable(
        "each published mean and RMSE beside its exact value",
        tuple(_OF_PAPER),
        _OF_PAPER
        | {"k": "the published optimal k: the sample fraction of Table 3, times n"}
        | _beside_exact("mean", "mean")
        | _beside_exact("rmse", "RMSE"),
    ),
}

#: By a pattern for their names.
OTHER_FILES = {
    "*table_mean.tex": "a LaTeX table of the column mean, with estimators down and n across; bold is least biased",
    "*table_rmse.tex": "likewise of rmse; bold is the least",
    "*table_osf.tex": "likewise of osf",
    "table_coverage.tex": "likewise of coverage",
    "table_width.tex": "likewise of width",
    "*tables.tex": "a LaTeX document that holds those tables",
    "figure_*.pdf": "one model's means and RMSEs against k, and the coverage and width of any intervals",
    OWN_CODE: "the author's own models and methods, which the script imports",
    "summary.json": "the verdict and the design, for programs; `exact` says whether these are the paper's samples",
    "exact_summary.json": "the findings and the design, for programs",
    "*.html": "a page to read it all in, which needs no network",
    "*.ipynb": "the notebook that was run, with its results",
    f"*{README}": "this description",
    f"*{REQUIREMENTS}": "the version of each package, for pip",
    f"*{SCRIPT}": "a script that runs the study again",
    "wtclib_*.json": "the facts of this description, for programs",
}

_PAPER = (
    "L. Henriques-Rodrigues, F. Caeiro and M. I. Gomes, *Improvements in the estimation of the Weibull tail "
    "coefficient: a comparative study*, arXiv:2310.01072"
)
KINDS = {
    "study": Kind(
        "A simulation study of the Weibull tail coefficient",
        "wtc.export",
        "Samples were drawn from models whose Weibull tail coefficient, theta, is known. Every estimator was run on "
        "the same samples. A path has an estimate for every number k of top values. All the data are simulated.",
        tables=("optimal.csv", "curves.csv"),
        optional_tables=("paired.csv",),
        clashes_with="paper",
    ),
    "paper": Kind(
        "The paper's simulation study, run again",
        "wtc reproduce",
        f"This is the Monte Carlo study of {_PAPER}: its Tables 1 to 3 and its figures, with these settings. "
        "Each model has eight of the estimators, as tables.csv shows. All the data are simulated. The published "
        "numbers are the authors', and are only compared with. The paper gives no seed; we inferred R's seed 999 "
        "from its tables, and its authors have not confirmed that.",
        tables=("tables.csv", "comparison.csv"),
        summary="summary.json",
        clashes_with="study",
    ),
    "exact": Kind(
        "The paper's tables, computed exactly",
        "wtc reproduce --exact",
        f"These are Tables 1 to 3 of {_PAPER}, computed as integrals. There are no data, no random numbers and "
        "so no seed. The published numbers are the authors', and are only compared with.",
        tables=("exact_tables.csv", "exact_comparison.csv"),
        summary="exact_summary.json",
    ),
}
