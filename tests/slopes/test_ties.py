import numpy as np

import wtclib as wtc
from wtclib._slopes.ties import spread_ties


def test_spread_ties_stay_in_their_cells_and_recover_the_sample():
    exact = np.sort(wtc.models.Exponential().sample(100_000, rng=1)) + 1
    spread, step = spread_ties(np.round(exact * 2) / 2)
    assert step == 0.5
    assert (np.diff(spread) > 0).all()
    assert np.abs(spread - np.round(exact * 2) / 2).max() <= 0.25
    middle = slice(60_000, 99_000)  # spreading evenly would be 0.02 too high here
    assert abs(np.mean(spread[middle] - exact[middle])) < 0.003
