r"""The Weibull tail coefficient: the theta in :math:`1 - F(x) = e^{-H(x)}`, H regularly varying with index 1/theta.

Start from `PowerMean` for the paper's estimators, `simulate` for a study of your own, and `fit` for your data.

>>> import wtclib as wtc
>>> x = wtc.models.Weibull(2).sample(1000, rng=1)
>>> k = 200
>>> float(wtc.PowerMean(p=1).path(x)[k - 1].round(1))
0.5
"""

import lazy_loader

__version__ = "0.5.0"

# The names in __init__.pyi load on first use, so that `wtc --help` does not wait for NumPy, pandas and numba.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
