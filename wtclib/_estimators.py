"""The home of the estimators up to version 0.2.0. Pickles of that time name it, so it must stay."""

from .estimators import GeneralisedMean, MeanOfOrder, PowerMean, SpacingEstimator, hill, mean_of_order, power_mean

__all__ = ["GeneralisedMean", "MeanOfOrder", "PowerMean", "SpacingEstimator", "hill", "mean_of_order", "power_mean"]
