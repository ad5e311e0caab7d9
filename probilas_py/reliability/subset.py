"""Subset simulation (Au and Beck), which needs neither gradients nor a design point."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats

_CHAIN_LENGTH = 10
_MOST_LEVELS = 40


@dataclass(frozen=True)
class SubsetRun:
    probability: float
    failures: Floats  # points that follow the standard density, given failure; none if failure was not reached


def subset_simulation(
    margin: Callable[[Floats], Floats], size: int, chains: int, generator: np.random.Generator
) -> SubsetRun:
    """Estimate P(margin <= 0) through a ladder of thresholds, each about a tenth as likely as the last."""

    def evaluate(u: Floats) -> Floats:
        return np.nan_to_num(margin(u), nan=np.inf, posinf=np.inf, neginf=-np.inf)

    u = generator.standard_normal((chains * _CHAIN_LENGTH, size))
    values = evaluate(u)
    probability, step = 1.0, 0.6
    for _ in range(_MOST_LEVELS):
        threshold = max(np.partition(values, chains - 1)[chains - 1], 0.0)
        if threshold == values.max() > 0:
            # A plateau: only the points below it lead anywhere.
            lower = values[values < threshold]
            if not len(lower):
                break
            threshold = max(lower.max(), 0.0)
        inside = np.flatnonzero(values <= threshold)
        probability *= len(inside) / len(values)
        if threshold == 0:
            return SubsetRun(probability, u[inside])
        seeds = np.resize(generator.permutation(inside), chains)
        states, state_values = [u[seeds]], [values[seeds]]
        for _ in range(_CHAIN_LENGTH):
            # This proposal leaves the standard density unchanged in any number of dimensions.
            trial = np.sqrt(1 - step**2) * states[-1] + step * generator.standard_normal((chains, size))
            trial_values = evaluate(trial)
            accepted = trial_values <= threshold
            states.append(np.where(accepted[:, None], trial, states[-1]))
            state_values.append(np.where(accepted, trial_values, state_values[-1]))
            step = float(np.clip(step * np.exp(accepted.mean() - 0.4), 1e-3, 1))
        u, values = np.concatenate(states[1:]), np.concatenate(state_values[1:])
    return SubsetRun(0.0, u[:0])
