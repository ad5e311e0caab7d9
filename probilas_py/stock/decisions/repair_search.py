"""The best sequence of repairs, by dynamic programming over years. It knows arrays, not bridges.

After a repair, the future depends only on that repair's technique and year, so the search is exact.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats

# The index of the year, and of the technique.
Step = tuple[int, int]


@dataclass(frozen=True)
class Curve:
    """For each year from a start: the probability of failing in it, and the pf that the target applies to."""

    hazard: Floats
    pf: Floats


@dataclass(frozen=True)
class Economy:
    benefit: float
    failure: float
    costs: Sequence[float]
    discount: Floats
    target_pf: float


@dataclass(frozen=True)
class Outcome:
    """Expected present values. `missed` counts the years below the target."""

    steps: tuple[Step, ...]
    missed: int
    benefit: float
    repair_cost: float
    failure_cost: float

    @property
    def value(self) -> float:
        return self.benefit - self.repair_cost - self.failure_cost

    @property
    def merit(self) -> tuple[int, float]:
        return -self.missed, self.value


CurveOf = Callable[[Step | None], Curve]


def followed(steps: Sequence[Step], curve_of: CurveOf) -> Curve:
    """The whole life with these repairs. `curve_of(None)` is that without any."""
    hazard, pf = (np.array(values) for values in vars(curve_of(None)).values())
    for step in steps:
        hazard[step[0] :], pf[step[0] :] = curve_of(step).hazard, curve_of(step).pf
    return Curve(hazard, pf)


def outcome_of(steps: Sequence[Step], curve_of: CurveOf, economy: Economy) -> Outcome:
    """A repair is paid at the start of its year if the bridge still stands. A year survived earns its benefit."""
    life = followed(steps, curve_of)
    standing = np.append(1.0, np.cumprod(1 - life.hazard))
    reached = economy.discount * standing[:-1]
    return Outcome(
        steps=tuple(steps),
        missed=int((life.pf > economy.target_pf).sum()),
        benefit=float(economy.benefit * economy.discount @ standing[1:]),
        repair_cost=float(sum(economy.costs[technique] * reached[year] for year, technique in steps)),
        failure_cost=float(economy.failure * reached @ life.hazard),
    )


def best_steps(
    curve_of: CurveOf,
    economy: Economy,
    most: int,
    allowed: Callable[[Step, bool], bool] = lambda step, first: True,
    at_least_one: bool = False,
) -> tuple[Step, ...] | None:
    """The fewest years below the target, and then the greatest value, with up to `most` repairs.

    `allowed` is asked whether a step may be the first, and whether it may be a later one.
    """
    years, techniques = len(economy.discount), range(len(economy.costs))
    # By [repairs left, year]: the best future that starts with a repair in that year. The last "year" is the end.
    missed, value = np.full((2, most + 1, years + 1), np.inf), np.zeros((2, most + 1, years + 1))
    missed[:, :, years] = 0
    plans: dict[tuple[int, int, int], tuple[Step, ...]] = {}

    def best_next(curve: Curve, start: int, first: int, left: slice) -> tuple[Floats, Floats, Floats]:
        standing = np.append(1.0, np.cumprod(1 - curve.hazard))
        earned = economy.benefit * standing[1:] - economy.failure * standing[:-1] * curve.hazard
        misses = np.append(0, np.cumsum(curve.pf > economy.target_pf)) + missed[first, left, start:]
        values = np.append(0, np.cumsum(economy.discount[start:] * earned)) + standing * value[first, left, start:]
        if not first:
            misses[:, 0] = np.inf
        elif at_least_one:
            misses[:, -1] = np.inf
        # Of equal futures, the latest repair or none.
        scores = np.where(misses == misses.min(axis=1, keepdims=True), values, -np.inf)
        picks = scores.shape[1] - 1 - scores[:, ::-1].argmax(axis=1)
        return picks + start, misses.min(axis=1), scores.max(axis=1)

    for step in ((year, technique) for year in reversed(range(years)) for technique in techniques):
        year, roles = step[0], [first for first in (0, 1) if allowed(step, bool(first))]
        if not roles or not most:
            continue
        picks, misses, values = best_next(curve_of(step), year, 0, slice(0, most))
        values -= economy.costs[step[1]] * economy.discount[year]
        for first, left in ((first, left) for first in roles for left in range(1, most + 1)):
            if (-misses[left - 1], values[left - 1]) > (-missed[first, left, year], value[first, left, year]):
                missed[first, left, year], value[first, left, year] = misses[left - 1], values[left - 1]
                plans[first, left, year] = (step, *plans.get((0, left - 1, int(picks[left - 1])), ()))
    picks, misses, _ = best_next(curve_of(None), 0, 1, slice(most, None))
    return plans.get((1, most, int(picks[0])), ()) if np.isfinite(misses[0]) else None
