"""A normal approximation of a posterior with many small likelihoods, by expectation propagation.

Each site is a likelihood of a few linear functions of the standard normal vector u. It is replaced by the normal
factor that gives those functions the right mean and covariance, given the factors of all other sites.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import ndtri

from ..arrays import Floats

_WORK = 1_200_000  # points for all sites in all rounds, as long as each site gets the fewest
_FEWEST_POINTS, _MOST_POINTS = 10, 14  # as powers of 2
_FEWEST_ROUNDS, _MOST_ROUNDS = 8, 30
_LEAST_EFFECTIVE_SHARE = 0.02
_SETTLED_SHARE = 0.97
_WIDENING = 1.3


@dataclass
class Site:
    """`log_likelihood` takes `loading` @ u, of shape (functions, points)."""

    loading: Floats
    log_likelihood: Callable[[Floats], Floats]
    precision: Floats = field(init=False)
    pull: Floats = field(init=False)

    def __post_init__(self) -> None:
        self.precision, self.pull = np.zeros((len(self.loading),) * 2), np.zeros(len(self.loading))

    def log_ratio(self, z: Floats) -> Floats:
        """log(likelihood / its normal factor), but for a constant."""
        return self.log_likelihood(z) + ((self.precision @ z / 2 - self.pull[:, None]) * z).sum(axis=0)


def propagate(
    sites: Sequence[Site], generator: np.random.Generator, tell: Callable[[float], None]
) -> tuple[Floats, Floats]:
    """The mean of u and a root of its covariance. The sites keep their factors."""
    from scipy.stats import qmc

    power = int(np.clip(np.log2(_WORK / (_FEWEST_ROUNDS * len(sites))), _FEWEST_POINTS, _MOST_POINTS))
    sobol = qmc.Sobol(max(len(site.loading) for site in sites), seed=generator).random_base2(power - 1)
    points = ndtri(sobol.clip(1e-12, 1 - 1e-12)).T
    calm = 0
    for done in range(_MOST_ROUNDS):
        tell(min(done / _FEWEST_ROUNDS, 1))
        mean, root = _posterior(sites)
        # Short steps at the end average out the noise of the moments.
        step = 0.6 if calm < _FEWEST_ROUNDS // 2 else 0.35
        settled = [_refit(site, mean, root, _shuffled(points, site, generator), step) for site in sites]
        # Among many sites a few are always hard to meet. Sampling's weights make up for those.
        calm += bool(np.mean(settled) > _SETTLED_SHARE)
        if calm >= _FEWEST_ROUNDS - 2 and done >= _FEWEST_ROUNDS - 1:
            break
    return _posterior(sites)


def _shuffled(points: Floats, site: Site, generator: np.random.Generator) -> Floats:
    """So that the sites' errors are not alike, and do not add up."""
    size = len(site.loading)
    return points[generator.permutation(size)] * generator.choice([-1.0, 1.0], (size, 1))


def _posterior(sites: Sequence[Site]) -> tuple[Floats, Floats]:
    loadings = np.concatenate([site.loading for site in sites])
    identity = np.eye(loadings.shape[1])
    while True:
        precision = identity + loadings.T @ np.concatenate([site.precision @ site.loading for site in sites])
        try:
            # Sites may widen the posterior, but not to more than twice the prior's sd.
            np.linalg.cholesky(precision - identity / 4)
            break
        except np.linalg.LinAlgError:
            for site in sites:
                sizes, axes = np.linalg.eigh(site.precision)
                site.precision = (axes * np.where(sizes < 0, sizes / 2, sizes)) @ axes.T
    root = solve_triangular(np.linalg.cholesky(precision), identity, lower=True).T
    return root @ (root.T @ (loadings.T @ np.concatenate([site.pull for site in sites]))), root


def _refit(site: Site, mean: Floats, root: Floats, points: Floats, step: float) -> bool:
    """False if too few points met the likelihood, so that the factor only moved towards it."""
    spread, centre = site.loading @ root, site.loading @ mean
    own_root = np.linalg.cholesky(spread @ spread.T + 1e-12 * np.eye(len(centre)))
    own_precision = np.linalg.inv(own_root @ own_root.T)
    sizes, axes = np.linalg.eigh(own_precision - site.precision)
    if not sizes[0] > 0:
        return True
    # Without this site: v is standard normal, and z = middle + scale @ v.
    scale, back = axes / np.sqrt(sizes), (axes * np.sqrt(sizes)).T
    middle = scale @ (scale.T @ (own_precision @ centre - site.pull))
    near_centre, near_root = back @ (centre - middle), back @ own_root * _WIDENING
    v = np.concatenate([points, near_centre[:, None] - near_root @ points], axis=1)
    near = np.linalg.inv(near_root) @ (v - near_centre[:, None])
    plain = -np.logaddexp(0, ((v * v).sum(axis=0) - (near * near).sum(axis=0)) / 2 - np.linalg.slogdet(near_root)[1])
    weights, tempered = _effective(plain + site.log_likelihood(middle[:, None] + scale @ v))
    # The same points without the likelihood show the error of the moments, which is taken off.
    (precision, pull), (bare_precision, bare_pull) = _natural(v, weights), _natural(v, np.exp(plain))
    precision = back.T @ (precision - bare_precision) @ back
    site.pull += step * (back.T @ (pull - bare_pull) + precision @ middle - site.pull)
    site.precision += step * (precision - site.precision)
    return not tempered


def _effective(logs: Floats) -> tuple[Floats, bool]:
    """Weights, flattened until enough points count; and whether that was needed."""
    logs, power = logs - logs.max(), 1.0
    while (weights := np.exp(power * logs)).sum() ** 2 < _LEAST_EFFECTIVE_SHARE * len(logs) * (weights @ weights):
        power /= 2
    return weights, power < 1


def _natural(v: Floats, weights: Floats) -> tuple[Floats, Floats]:
    weights = weights / weights.sum()
    mean = v @ weights
    centred = v - mean[:, None]
    precision = np.linalg.inv((centred * weights) @ centred.T + 1e-10 * np.eye(len(v)))
    return precision, precision @ mean
