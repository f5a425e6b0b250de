"""The benchmark for data-driven fitting: rules scored on models whose truth is known.

Each sample uses its own positive values. docs/fitting.md has the full results. The league runs `wtclib.fit`, so
its code is in `_applied`.
"""

from ._applied.league import HELD_OUT, MODELS, RULES, flag_rates, levels_and_intervals, scores, theta_errors

__all__ = ["HELD_OUT", "MODELS", "RULES", "flag_rates", "levels_and_intervals", "scores", "theta_errors"]
