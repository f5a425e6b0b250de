"""Other methods for a level in years, to set beside ours. Each gives the level exceeded `rate` times a year."""

import math

import numpy as np
import pandas as pd
from scipy.special import inv_boxcox1p, softmax

from ..._base.validate import Floats
from ..records.events import clock_of, events_of, yearly_maxima
from ..records.record import Record
from ..records.time_steps import DAY
from .roots import root_of
from .value_model import ValueModel

WEIBULL_TYPE = "Weibull-type"  # the name of the paper's kind of extrapolation, among the methods
_PARETO_PEAKS = 3  # a year
_SMEV_SHARE = 0.1
_FEWEST = 5  # values for any of these fits
_STORM = 5  # days, of which a peak is the middle and the highest
_SHAPE_PRIOR = 0.03, 0.12  # the mean and the deviation of the GEV's index
_STEPS = np.linspace(-4, 4, 17)  # of the Bayesian GEV's grid, in standard errors
_REACH = 21  # of the search for a level: some 10^9 times the scale


def _l_moments(x: Floats) -> tuple[float, float, float]:
    """The mean, the L-scale and the L-skewness, from probability-weighted moments (Hosking, 1990)."""
    x, n = np.sort(x), len(x)
    below = np.arange(n)
    first = np.mean(x * below / (n - 1))
    second = np.mean(x * below * (below - 1) / ((n - 1) * (n - 2)))
    scale = 2 * first - x.mean()
    return x.mean(), scale, (6 * second - 6 * first + x.mean()) / scale


def _is_fittable(x: Floats) -> bool:
    return len(x) >= _FEWEST and len(np.unique(x)) >= 3


def gev_level(maxima: Floats, rate: float) -> float:
    """A generalised extreme value law for yearly maxima, by L-moments."""
    if not _is_fittable(maxima):
        return math.nan
    mean, l_scale, l_skewness = _l_moments(maxima)
    indices = np.arange(-2.9995, 1, 0.001)  # which leaves out 0
    xi = float(np.interp(l_skewness, 2 * (3**indices - 1) / (2**indices - 1) - 3, indices))
    scale = l_scale * xi / ((2**xi - 1) * math.gamma(1 - xi))
    return mean + scale * (rate**-xi - math.gamma(1 - xi)) / xi


def gumbel_level(maxima: Floats, rate: float) -> float:
    """A Gumbel law for yearly maxima, by L-moments."""
    if not _is_fittable(maxima):
        return math.nan
    mean, l_scale, _ = _l_moments(maxima)
    return mean - l_scale / math.log(2) * (math.log(rate) + np.euler_gamma)


def bayesian_gev_level(maxima: Floats, rate: float) -> float:
    """The predictive level of a GEV law with a normal prior on its index. Like ours, it allows for its own error."""
    if not _is_fittable(maxima):
        return math.nan
    mean, l_scale, _ = _l_moments(maxima)
    standard = (maxima - mean) / (l_scale / math.log(2)) + np.euler_gamma  # for a Gumbel law: location 0, scale 1
    errors = 1.5 * _STEPS / math.sqrt(len(maxima))
    deviations, location, log_scale = (axis.ravel() for axis in np.meshgrid(_STEPS, errors, errors))
    xi = _SHAPE_PRIOR[0] + _SHAPE_PRIOR[1] * deviations

    def rates_above(levels: Floats) -> Floats:
        reduced = (levels[:, None] - location) / np.exp(log_scale)
        with np.errstate(divide="ignore"):
            return np.where(xi * reduced > -1, 1 / (1 + inv_boxcox1p(reduced, xi)), np.where(xi > 0, np.inf, 0))

    rates = rates_above(standard)
    with np.errstate(divide="ignore", invalid="ignore"):
        log_likelihood = ((1 + xi) * np.log(rates) - rates - log_scale).sum(axis=0)
    weights = softmax(np.nan_to_num(log_likelihood, nan=-np.inf) - deviations**2 / 2)

    def margin(level: float) -> float:
        """The stated chance of a year above the level, less the mean one."""
        return weights @ np.expm1(-rates_above(np.array([level]))[0]) - math.expm1(-rate)

    return mean + (root_of(margin, _REACH) - np.euler_gamma) * l_scale / math.log(2)


def pareto_level(peaks: Floats, years: float, rate: float) -> float:
    """A generalised Pareto law for the excesses of three peaks a year, by L-moments. `peaks` descend."""
    count = min(round(_PARETO_PEAKS * years), len(peaks) - 1)
    if not _is_fittable(peaks[:count]) or rate >= count / years:
        return math.nan
    mean, l_scale, _ = _l_moments(peaks[:count] - peaks[count])
    xi, log_rarity = 2 - mean / l_scale, math.log(count / years / rate)
    return peaks[count] + mean * (1 - xi) * (math.expm1(xi * log_rarity) / xi if xi else log_rarity)


def smev_level(peaks: Floats, years: float, rate: float) -> float:
    """A Weibull law from zero for all peaks, fitted to their top tenth by least squares (Marra and others, 2019)."""
    sizes = peaks[peaks > 0]
    top = sizes[: max(_FEWEST, int(_SMEV_SHARE * len(sizes)))]
    if not _is_fittable(top) or rate >= len(sizes) / years:
        return math.nan
    rarities = np.log((len(sizes) + 1) / np.arange(1, len(top) + 1))
    line = np.polynomial.Polynomial.fit(np.log(rarities), np.log(top), deg=1)
    return math.exp(line(math.log(math.log(len(sizes) / years / rate))))


def _peaks(record: Record) -> Floats:
    """Largest first. Those of a series are the days that are higher than the two before and the two after."""
    clock = clock_of(record)
    if record.kind != "series" or clock is None:
        return events_of(record).sizes
    values = pd.Series(record.values[~np.isnan(record.values)])
    days = values.groupby(np.floor((clock - clock[0]) / DAY + 1 / 24)).max()
    places = np.cumsum(np.minimum(np.diff(days.index, prepend=0), _STORM)).astype(int)  # with long gaps cut short
    ranks = np.zeros(places[-1] + 1)
    ranks[places] = days.rank(method="first")  # so that of two equal days only one is a peak
    is_peak = ranks == pd.Series(ranks).rolling(_STORM, center=True, min_periods=1).max().to_numpy()
    return np.sort(days.to_numpy()[is_peak[places]])[::-1]


def classical_levels(record: Record, period: float) -> dict[str, float]:
    """The best estimates of four usual methods; NaN where a method does not suit the record."""
    maxima, years, rate = yearly_maxima(record)[1], record.years or math.nan, 1 / period
    peaks = np.empty(0) if record.kind == "maxima" else _peaks(record)
    return {
        "GEV": gev_level(maxima, rate),
        "Gumbel": gumbel_level(maxima, rate),
        "Pareto": pareto_level(peaks, years, rate),
        "SMEV": smev_level(peaks, years, rate) if record.kind == "series" else math.nan,
    }


def weibull_type_level(values: ValueModel, record: Record, period: float) -> float:
    """The level that one value exceeds in this period, on the extended Weibull plot; NaN if it is off that plot."""
    probability = 1 / (period * (record.rate or math.nan))
    if record.kind == "maxima":
        probability = -math.expm1(-probability)
    return values.level(np.array(probability), 0.95)[0] if probability < values.sample.fitted_share else math.nan
