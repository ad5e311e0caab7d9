"""Influence lines of beams, and what vehicles do to them. Units: kN, m and s."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..arrays import Floats
from .beams import largest_effect

_POINTS_PER_SPAN = 16
# The length over which a jump is taken to rise.
_JUMP = 1e-3


@dataclass(frozen=True)
class InfluenceLine:
    """Straight between its points, and 0 at both ends and beyond. The adverse effect is positive."""

    positions: Floats
    ordinates: Floats
    _effects: dict[object, float] = field(default_factory=dict, init=False, repr=False, compare=False)

    @staticmethod
    def through(positions: Sequence[float] | Floats, ordinates: Sequence[float] | Floats) -> "InfluenceLine":
        """A position that stands twice is a jump. Raises ValueError."""
        x, y = np.array(positions, float), np.array(ordinates, float)
        if len(x) != len(y) or len(x) < 2 or not y.any():
            raise ValueError("an influence line needs as many ordinates as positions: at least two, and not all 0")
        if (np.diff(x) < 0).any() or (x[2:] == x[:-2]).any() or x[0] == x[-1]:
            raise ValueError("an influence line's positions must rise; one may stand twice, for a jump")
        x[1:] += _JUMP * (np.diff(x) == 0) * min(np.diff(np.unique(x)).min(), 1)
        x, y = (
            np.array([x[0] - _JUMP, *x, x[-1] + _JUMP]),
            np.array([0, *y, 0]) * (1 if y.max() >= -y.min() * (1 - 1e-9) else -1),
        )
        bends = np.abs(np.diff(np.diff(y) / np.diff(x), prepend=0, append=0)) > 1e-9 * y.max() / np.ptp(x)
        return InfluenceLine(x[bends], y[bends])

    def __call__(self, x: Floats) -> Floats:
        return np.interp(x, self.positions, self.ordinates, 0, 0)

    @property
    def length(self) -> float:
        return float(np.ptp(self.positions))

    @cached_property
    def adverse_length(self) -> float:
        return float(np.diff(self.positions) @ (self.ordinates[1:] + self.ordinates[:-1] > 0))

    @property
    def area(self) -> float:
        return float(np.trapezoid(self.ordinates, self.positions))

    def mirrored(self) -> "InfluenceLine":
        return InfluenceLine(self.positions[0] + self.positions[-1] - self.positions[::-1], self.ordinates[::-1])

    def largest_effect(self, loads: Sequence[float] | Floats, spacings: Sequence[float] | Floats) -> float:
        """Of one vehicle, in either direction."""
        if (vehicle := (tuple(loads), tuple(spacings))) not in self._effects:
            self._effects[vehicle] = largest_effect(self.positions, self.ordinates, *vehicle)
        return self._effects[vehicle]

    def mean_under(self, length: float) -> float:
        """The largest effect of a unit load that is spread over this length."""
        parts = 60 if length else 1
        return self.largest_effect([1 / parts] * parts, [length / parts] * (parts - 1))


def beam_line(spans: Sequence[float], effect: str, at: float) -> InfluenceLine:
    """Of the "moment", "shear" or "reaction" in a continuous beam of constant stiffness. Raises ValueError.

    `at` counts spans: 0.5 is the middle of the first, and 1 its end. Shear is taken just after it.
    """
    lengths, count = np.array(spans, float), len(spans)
    if not (count and (lengths > 0).all()):
        raise ValueError("the spans must be above 0")
    if not 0 <= at <= count or (effect == "reaction" and at % 1):
        raise ValueError(f"'at' counts spans from 0 to {count}, and is a whole number for a reaction")
    own = min(int(at), count - 1)
    share = at - own
    grid = np.linspace(0, 1, _POINTS_PER_SPAN + 1)
    places = [np.union1d(grid, share) if span == own else grid for span in range(count)]
    span = np.repeat(np.arange(count), [len(part) for part in places])
    s, rows = np.concatenate(places), np.arange(len(span))
    # The three-moment equation, for a unit load at the share s of each span.
    turns, direct = np.zeros((2, count + 1, len(s)))
    turns[span, rows], turns[span + 1, rows] = (lengths[span] ** 2 * s * (1 - s) * end for end in (2 - s, 1 + s))
    direct[span, rows], direct[span + 1, rows] = 1 - s, s
    flexibility = np.diag(2 * (lengths[:-1] + lengths[1:])) + np.diag(lengths[1:-1], 1) + np.diag(lengths[1:-1], -1)
    moments = np.zeros((count + 1, len(s)))
    if count > 1:
        moments[1:-1] = -np.linalg.solve(flexibility, turns[1:-1])
    shears, inside = np.diff(moments, axis=0) / lengths[:, None], span == own
    x = np.concatenate([[0], lengths.cumsum()])[span] + s * lengths[span]
    if effect == "moment":
        simple = inside * lengths[own] * np.minimum(s * (1 - share), share * (1 - s))
        y = simple + (1 - share) * moments[own] + share * moments[own + 1]
    elif effect == "reaction":
        y = (direct + np.diff(shears, axis=0, prepend=0, append=0))[int(at)]
    else:
        y = shears[own] + inside * np.where(s <= share, -s, 1 - s)
        cut = int(np.flatnonzero(inside & (s == share))[0])
        x, y = np.insert(x, cut + 1, x[cut]), np.insert(y, cut + 1, y[cut] + 1)
    new = np.append(True, (np.diff(x) > 1e-9) | (np.abs(np.diff(y)) > 1e-9))
    return InfluenceLine.through(np.maximum.accumulate(x[new].round(9)), y[new].round(12))


def effect_history(lines: Sequence[InfluenceLine], axles: Sequence[tuple[Floats, Floats, Floats]]) -> Floats:
    """The effect at every turn of its course, exactly. For each line: its axles' times of entry, speeds and loads."""
    times, bends = [], []
    for line, (entry, speed, load) in zip(lines, axles, strict=True):
        change = np.diff(np.diff(line.ordinates) / np.diff(line.positions), prepend=0, append=0)
        times.append((entry + (line.positions - line.positions[0])[:, None] / speed).ravel())
        bends.append((change[:, None] * (load * speed)).ravel())
    time, bend = np.concatenate(times), np.concatenate(bends)
    order = np.argsort(time, kind="stable")
    rises = bend[order].cumsum()[:-1] * np.diff(time[order])
    return np.append(0, rises.cumsum())
