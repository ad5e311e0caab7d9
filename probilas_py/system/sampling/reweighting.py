"""The events and paths of an updated model at every age, from points weighted by the true posterior.

FORM only knows the normal approximation of the posterior, which may favour a path that a bound has ruled out.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...reliability.sampling import Tally
from ..logic.paths import Path
from ..probability import Probability
from .simulation import Simulation
from .verification import Estimate, Verification, mixture_for_events

_POINTS = 65_536
_PRECISE = 0.3
# With this many points in a state, small weights are the observations' doing and not chance.
_ENOUGH_HITS = 20
# Further out the points lie too far from the true posterior for a rough estimate to beat the approximation.
_ROUGH_UNTIL, _RULED_OUT_UNTIL = 6.0, 15.0
# The points are aimed at the top event, so a path that next to none of them takes has at most this share.
_UNSEEN_SHARE = 1e-3


@dataclass(frozen=True)
class Reweighted:
    estimate: Estimate
    hits: Floats  # by age, the number of points in which it occurs, whatever their weight
    count: int

    def prevails_over(self, approximate: Probability) -> Bools:
        sampled, depth = self.estimate.chance, np.abs(np.nan_to_num(approximate.beta))
        hits = np.where(sampled.log_p < sampled.log_q, self.hits, self.count - self.hits)
        reach = np.where(np.isinf(sampled.beta), _RULED_OUT_UNTIL, _ROUGH_UNTIL)
        missed = np.abs(sampled.beta) < depth - 1
        return (self.estimate.error < _PRECISE) | (hits >= _ENOUGH_HITS) & (depth < reach) | missed

    def or_else(self, approximate: Probability) -> Probability:
        return self.estimate.chance.where(self.prevails_over(approximate), approximate)

    def path_log(self, approximate: Floats, log_top: Floats) -> Floats:
        seen = self.prevails_over(Probability.of_log(approximate)) | (self.hits >= _ENOUGH_HITS) & (
            approximate > log_top
        )
        unseen = np.fmax(np.fmin(approximate, log_top + np.log(_UNSEEN_SHARE)), self.estimate.chance.log_p)
        return np.fmin(np.where(seen, self.estimate.chance.log_p, unseen), log_top)


def reweigh(
    simulation: Simulation, top: Verification, asked: Ints, nodes: Sequence[str], paths: Sequence[Path], seed: int
) -> dict[str | Path, Reweighted]:
    """Half of the points are drawn as for the `top` event, and half around the design points of the events."""
    if top.mixture is None:
        members = {name: Reweighted(own, 0 * own.error, top.samples) for name, own in top.curves.items()}
        return {**members, **{frozenset([(name, True)]): own for name, own in members.items()}}  # type: ignore[dict-item]
    solver = simulation.solver
    mixture, ages = top.mixture, len(solver.times)
    if events := [name for name in nodes if name in solver.events]:
        mixture = mixture.blended(mixture_for_events(simulation, asked, events), 0.5)
    keys: list[str | Path] = [*nodes, *paths]
    tallies, hits = [Tally(ages) for _ in keys], np.zeros((len(keys), ages))
    chunk = int(np.clip(2e7 / (ages * (len(keys) + len(solver.events)) + simulation.size), 256, 8192))
    rounds = int(np.clip(3e8 / (ages * len(keys) + 20 * simulation.size), _POINTS / 4, _POINTS)) // chunk

    def work(number: int) -> list[tuple[Tally, Floats]]:
        u, logs = mixture.draw(chunk, np.random.default_rng([seed, 2, number]))
        outcomes, _, by_data = simulation.weighed(u, [solver.model.top, *nodes], paths)
        parts = []
        for outcome in outcomes[1:]:
            values, part = np.broadcast_to(outcome, (chunk, outcome.shape[-1])), Tally(outcome.shape[-1])
            part.add(logs + by_data - top.log_evidence, values.astype(float))
            parts.append((part, np.count_nonzero(values, axis=0)))
        return parts

    for parts in simulation.in_rounds(work, range(rounds), partial(solver.progress, "Updated paths")):
        for tally, count, (part, found) in zip(tallies, hits, parts, strict=True):
            tally.merge(part)
            count += found
    return {
        key: Reweighted(Estimate(Probability.of(*tally.probabilities()), tally.relative_errors()), count, tally.count)
        for key, tally, count in zip(keys, tallies, hits, strict=True)
    }
