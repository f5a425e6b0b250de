from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import wtclib as wtc
from wtclib._simulation.r_stream import RStream, exponential_at, r_sampler

FROM_R = pd.read_csv(Path(__file__).parents[1] / "data" / "r_streams.csv")
SAMPLERS = {"uniform": RStream.uniform, "standard_normal": RStream.normal}
SAMPLERS |= {name: r_sampler(model) for name, model in wtc.paper.MODELS.items()}


@pytest.mark.parametrize("name", SAMPLERS)
def test_matches_r_up_to_the_ten_millionth_value(name):
    expected = FROM_R[FROM_R["stream"] == name]
    drawn = SAMPLERS[name](RStream(999), 10**7)
    assert_allclose(drawn[expected["position"] - 1], expected["value"], rtol=1e-13)


def test_exponentials_match_r():
    expected = FROM_R.query("stream == 'standard_exp' and position <= 500_000")
    u, at, drawn = RStream(999).uniform(10**6), 0, []
    for _ in range(500_000):
        value, at = exponential_at(u, at)
        drawn.append(value)
    assert_allclose(np.array(drawn)[expected["position"] - 1], expected["value"], rtol=1e-13)


def test_a_stream_continues_across_calls():
    stream = RStream(5)
    pieces = [stream.gamma(0.75, count) for count in (1, 1000, 7, 3000)]
    assert_array_equal(np.concatenate(pieces), RStream(5).gamma(0.75, 4008))
