import numpy as np
import pytest
from numpy.testing import assert_allclose

from wtclib._kernels.exponential_sums import Nodes
from wtclib._kernels.sweep import sweep


def plain_twin(d, s, m, weights, rising):
    out = np.empty(len(d))
    for k in range(1, len(d) + 1):
        v = np.cumsum(d[:k][::-1])
        terms = 1 - np.exp(-np.outer(v, s)) if rising else np.exp(-np.outer(v, s))
        out[k - 1] = np.mean(v**m * (terms @ weights[:-1] + rising * weights[-1]))
    return out


@pytest.mark.parametrize("rising", [True, False])
@pytest.mark.parametrize("orders", [[0], [0, 2]], ids=str)
def test_the_sweep_against_its_plain_twin(orders, rising):
    """Eleven samples fill one vector and part of another, and 150 values of k span three chunks."""
    rng = np.random.default_rng(1)
    d = rng.exponential(size=(11, 150)) / np.arange(1, 151)
    nodes = Nodes.of(d)
    weights = rng.random((len(orders), nodes.count + 1))
    for m, own_weights, result in zip(
        orders, weights, sweep(d, nodes.first, orders, weights, rising=rising), strict=True
    ):
        assert_allclose(result, [plain_twin(row, nodes.values, m, own_weights, rising) for row in d], rtol=1e-8)
