"""Points from a posterior, by sequential Monte Carlo: the likelihood is switched on in small steps."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats
from .form import dot

_MOST_STAGES = 200
_MOVES = 6


def posterior_points(
    log_likelihood: Callable[[Floats], Floats], size: int, count: int, generator: np.random.Generator
) -> Floats:
    """`count` equally weighted points from the standard normal density times the likelihood, which must be finite."""
    u = generator.standard_normal((count, size))
    logs, power, step = log_likelihood(u), 0.0, 0.8
    for _ in range(_MOST_STAGES):
        if power == 1:
            break
        rise = _largest_rise(logs - logs.max(), 1 - power)
        power = 1.0 if rise == 1 - power else power + rise
        weights = np.exp(rise * (logs - logs.max())).cumsum()
        kept = np.searchsorted(weights, (np.arange(count) + generator.random()) / count * weights[-1]).clip(
            max=count - 1
        )
        u, logs = u[kept], logs[kept]
        mean, root = mean_and_root(u, np.full(count, 1 / count))
        inverse = np.linalg.inv(root)
        for _ in range(_MOVES):
            # These steps leave the fitted normal density unchanged, so only the departure from it can reject one.
            v = (u - mean) @ inverse
            moved = np.sqrt(1 - step**2) * v + step * generator.standard_normal(u.shape)
            trial = mean + moved @ root
            trial_logs = log_likelihood(trial)
            gain = power * (trial_logs - logs) + (dot(u, u) - dot(trial, trial) + dot(moved, moved) - dot(v, v)) / 2
            accepted = np.log(generator.random(count)) < gain
            u[accepted], logs[accepted] = trial[accepted], trial_logs[accepted]
            step = float(np.clip(step * np.exp(accepted.mean() - 0.35), 0.01, 1))
    return u


def _largest_rise(logs: Floats, most: float) -> float:
    """The largest rise of the power that keeps a third of the points effective."""

    def holds(rise: float) -> bool:
        weights = np.exp(rise * logs)
        return bool(weights.sum() ** 2 > len(logs) / 3 * (weights @ weights))

    if holds(most):
        return most
    low, high = 1e-16, most
    for _ in range(30):
        middle = (low * high) ** 0.5
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low


def mean_and_root(u: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The weighted mean, and the symmetric square root of the covariance. The weights add up to 1."""
    mean = weights @ u
    variances, axes = np.linalg.eigh((u - mean).T @ ((u - mean) * weights[:, None]))
    return mean, (axes * np.sqrt(variances.clip(1e-20))) @ axes.T
