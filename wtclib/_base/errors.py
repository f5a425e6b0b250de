"""The package's named errors and warnings."""

from importlib import import_module
from types import ModuleType

from .._public import public_in


@public_in("wtclib")
class UndefinedEstimateWarning(UserWarning):
    """An estimate has no finite value at some k or in some replications."""


@public_in("wtclib")
class DataWarning(UserWarning):
    """Something about the data changes, or weakens, the result."""


@public_in("wtclib")
class ReadError(ValueError):
    """A file cannot be read without a guess."""


@public_in("wtclib")
class StoreError(ValueError):
    """A folder of a study or of results is damaged, is in use, cannot be written, or is of another design or kind."""


@public_in("wtclib")
class EstimatorError(RuntimeError):
    """A user's estimator failed during a simulation. The message names it, the model, n and the replication.

    Attributes
    ----------
    sample
        The values on which it failed.
    replication
        The number of their replication, from 0, as `wtclib.Study.replay` takes it. It is None if they were drawn only
        to try the estimator out.
    """

    def __init__(self, message: str, sample: object = None, replication: int | None = None) -> None:
        super().__init__(message)
        self.sample = sample
        self.replication = replication


class NoEstimateError(ValueError):
    """A sample is too poor for a rule. A study counts that as a failure, and goes on."""


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise ImportError(
            f"This needs the package {module!r} (wtclib's {extra!r} extra). "
            f"Install it with: python -m pip install {module}"
        ) from error
