"""From failure paths to hot spots and to the variables that drive the system."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from ..model.model import Model, locations_of
from ..reliability.multinormal import log_sum
from ..system.logic.paths import Path
from ..system.solution import Solution
from .results import Driver, HotSpot
from .sensitivity import in_own_terms


def in_model_order(path: Path, occurs: bool, order: Mapping[str, int]) -> list[str]:
    return sorted((name for name, state in path if state == occurs), key=order.__getitem__)


def hot_spots(model: Model, paths: Sequence[tuple[Path, float]]) -> list[HotSpot]:
    """Each path's share, split evenly between the locations of its events, or between events if they have none."""
    locations = locations_of(model)
    shares: dict[str, float] = {}
    for path, share in paths:
        events = sorted(name for name, occurs in path if occurs) or sorted(name for name, _ in path)
        places = dict.fromkeys(place for name in events if (place := locations[name])) or events
        for place in places:
            shares[place] = shares.get(place, 0.0) + share / len(places)
    total = sum(shares.values()) or 1.0
    ranked = sorted(shares.items(), key=lambda item: -float(f"{item[1]:.5g}"))
    return [HotSpot(name=name, share=share / total) for name, share in ranked]


def drivers(solution: Solution, paths: Sequence[tuple[Path, float]], age: int) -> list[Driver]:
    """The squared alphas of each path's design point, weighted by the path's share."""
    space = solution.space
    totals: Counter[str] = Counter()
    for path, share in paths:
        states = [space.limit_states[name] for name, _ in sorted(path) if name in space.limit_states]
        if share < 1e-7 or not states:
            continue
        terms = solution.solver.regions.terms(path)
        logs = np.array([term.log_p[age] for term in terms])
        for term, weight in zip(terms, np.exp(logs - max(log_sum(logs), -1e300)), strict=True):
            point = np.zeros(space.size)
            point[term.columns] = term.centre[age]
            if not point[: len(space.variable_of)].any():
                # The median fails: what matters is the way out.
                for name in (name for name, _ in sorted(path) if name in space.limit_states):
                    event = solution.solver.events[name]
                    point[space.limit_states[name].columns] += event.normals[age, 0] / (1 + event.distances[age, 0])
            squares: dict[str, float] = {}
            for state in states:
                slopes = in_own_terms(point[state.columns], state.inputs.factor)
                squares |= {name: slope**2 for name, slope in zip(state.inputs.names, slopes, strict=True)}
            used = frozenset().union(*(state.used for state in states))
            if length := sum(square for name, square in squares.items() if name in used):
                totals.update(
                    {name: share * weight * square / length for name, square in squares.items() if name in used}
                )
    total = sum(totals.values()) or 1.0
    return [Driver(name=name, importance=float(value / total)) for name, value in totals.most_common()]
