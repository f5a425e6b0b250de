"""The benchmark for data-driven fitting: rules scored on models whose truth is known.

Each sample uses its own positive values. docs/fitting.md has the results. There are three constants:

- `MODELS` has the eleven models of the benchmark;
- `HELD_OUT` has ten that were left out when the default's weights were tuned;
- `RULES` has the names of the rules for theta.
"""

from ._applied.league import HELD_OUT, MODELS, RULES, flag_rates, levels_and_intervals, scores, theta_errors

__all__ = ["HELD_OUT", "MODELS", "RULES", "flag_rates", "levels_and_intervals", "scores", "theta_errors"]


def __dir__() -> list[str]:
    return __all__
