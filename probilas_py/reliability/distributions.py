"""From a distribution's name, moments and bounds to its marginal."""

import math
from functools import lru_cache

import numpy as np
from scipy.special import gammaln

from .marginals import Beta, Gamma, Gumbel, Lognormal, Marginal, Normal, Student, Truncated, Uniform, Weibull

# A variable this much narrower than its mean is a constant to double precision.
_SMALLEST_COV = 1e-12
_LARGEST_COV = 1e3


@lru_cache(maxsize=1024)
def marginal(
    dist: str, mean: float, sd: float, lower: float = -math.inf, upper: float = math.inf, dof: float | None = None
) -> Marginal:
    """The marginal with this mean and sd. Bounds are a beta's support, and truncate the first six distributions.

    Raises ValueError, with the cause, where no such distribution exists.
    """
    if sd < _SMALLEST_COV * abs(mean):
        raise ValueError("the scatter is too small to compute with; write a constant instead")
    if dist == "uniform":
        if math.isfinite(lower) and math.isfinite(upper):
            return Uniform(lower, upper)
        return Uniform(mean - math.sqrt(3) * sd, mean + math.sqrt(3) * sd)
    if dist == "beta":
        return _beta(mean, sd, lower, upper)
    parent = _unbounded(dist, mean, sd)
    parent = Student(parent, dof) if dof else parent
    if lower == -math.inf and upper == math.inf:
        return parent
    truncated = Truncated(parent, lower, upper)
    if not truncated.log_mass > -600:
        raise ValueError("'lower' and 'upper' leave none of the distribution")
    return truncated


def _unbounded(dist: str, mean: float, sd: float) -> Marginal:
    if dist == "normal":
        return Normal(mean, sd)
    if dist == "gumbel":
        scale = sd * math.sqrt(6) / math.pi
        return Gumbel(mean - np.euler_gamma * scale, scale)
    if mean <= 0:
        raise ValueError(f"the mean of a {dist} variable must be above 0, not {mean:g}")
    cov = sd / mean
    if cov > _LARGEST_COV:
        raise ValueError(f"sd is more than {_LARGEST_COV:g} times the mean")
    if dist == "lognormal":
        variance = math.log1p(cov * cov)
        return Lognormal(math.log(mean) - variance / 2, math.sqrt(variance))
    if dist == "exponential":
        return Weibull(1.0, mean)
    if dist == "gamma":
        if cov < 1e-4:
            raise ValueError("a gamma variable needs a cov of at least 0.0001; use a normal one")
        return Gamma(1 / cov**2, mean * cov**2)
    shape = _weibull_shape(cov)
    return Weibull(shape, mean / math.exp(gammaln(1 + 1 / shape)))


def _weibull_shape(cov: float) -> float:
    if cov < 1e-5:
        return math.pi / math.sqrt(6) / cov
    # Bisection, since importing scipy.optimize would double the start-up time of every command.
    low, high = 0.02, 1e6
    for _ in range(60):
        shape = math.sqrt(low * high)
        too_wide = gammaln(1 + 2 / shape) - 2 * gammaln(1 + 1 / shape) > math.log1p(cov * cov)
        low, high = (shape, high) if too_wide else (low, shape)
    return low


def _beta(mean: float, sd: float, lower: float, upper: float) -> Beta:
    if not lower < mean < upper:
        raise ValueError(f"the mean {mean:g} must lie between 'lower' and 'upper' ({lower:g} and {upper:g})")
    widest = math.sqrt((mean - lower) * (upper - mean))
    if sd >= widest:
        raise ValueError(f"with this mean and these bounds, sd must be below {widest:.4g}")
    if sd < 1e-4 * widest:
        raise ValueError("the scatter is too small for these bounds; use a normal variable")
    share, total = (mean - lower) / (upper - lower), (widest / sd) ** 2 - 1
    return Beta(share * total, (1 - share) * total, lower, upper)
