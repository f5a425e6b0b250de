"""Interactive figures for JupyterLab. Each call returns a widget; keywords set its controls' first values.

>>> explorer = sample_paths(model="HalfNormal", p=3.5)
>>> explorer.controls["p"].value = -2.0
>>> explorer.message
'The power mean needs p > -1 and p != 0; got p = -2. Try p = 1.'
"""

from ._data import your_data
from ._teaching import amse, limit_law, monte_carlo, sample_paths
from ._widget import Explorer

__all__ = ["Explorer", "amse", "limit_law", "monte_carlo", "sample_paths", "your_data"]
