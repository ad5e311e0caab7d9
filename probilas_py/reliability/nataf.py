"""The Nataf model: correlated variables as functions of correlated standard normal ones."""

from functools import lru_cache

import numpy as np

from .marginals import Marginal, Normal

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(64)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()


def pearson(first: Marginal, second: Marginal, normal_rho: float) -> float:
    """The correlation of two variables whose standard normal images have the correlation `normal_rho`."""
    with np.errstate(all="ignore"):
        x, y = first.value(_NODES), second.value(_NODES)
        paired = second.value(normal_rho * _NODES[:, None] + np.sqrt(1 - normal_rho**2) * _NODES) @ _WEIGHTS
    x, mean_y = x - _WEIGHTS @ x, _WEIGHTS @ y
    return float(_WEIGHTS @ (x * (paired - mean_y)) / np.sqrt((_WEIGHTS @ x**2) * (_WEIGHTS @ (y - mean_y) ** 2)))


@lru_cache(maxsize=4096)
def normal_correlation(first: Marginal, second: Marginal, rho: float) -> float:
    """The inverse of `pearson`. Raises ValueError where these distributions cannot have the correlation `rho`."""
    if rho == 0 or (isinstance(first, Normal) and isinstance(second, Normal)):
        return rho
    lowest, highest = pearson(first, second, -1.0), pearson(first, second, 1.0)
    if not lowest < rho < highest:
        raise ValueError(f"these two distributions allow only a correlation between {lowest:.3f} and {highest:.3f}")
    from scipy.optimize import brentq

    return float(brentq(lambda trial: pearson(first, second, trial) - rho, -1, 1, xtol=1e-13))
