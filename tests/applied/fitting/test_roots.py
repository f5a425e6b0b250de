import math

import pytest
from scipy.special import gammainc, gammaincinv

from wtclib._applied.fitting.roots import root_of


@pytest.mark.parametrize("share", [1e-9, 0.025, 0.5, 0.999])
@pytest.mark.parametrize("scale", [0.01, 1, 1e12])
def test_a_known_inverse_at_any_scale(share, scale):
    root = root_of(lambda x: gammainc(20, max(x, 0) / scale) - share, reach=40)
    assert root == pytest.approx(scale * gammaincinv(20, share), rel=1e-7)


def test_without_a_root_the_nearer_end():
    assert root_of(lambda x: x + 100, reach=2) == -math.sinh(2)
    assert root_of(lambda x: x - 100, reach=2) == math.sinh(2)
