"""A slab's plan and loads, and the work equation that both plastic analyses share. Units: kN and m.

x runs along the traffic from the first support, which it follows if that is skew. y runs square to it from the near
edge. A slab's inputs are one vector: mx, my, top_x and top_y for the slab and for each region, then each load's size.
"""

import math
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from ..arrays import Bools, Floats, Ints, Numeric

FREE, SIMPLE, CLAMPED = 0, 1, 2
LARGEST_FACTOR = 1e4
Box = tuple[float, float, float, float]  # x from, x to, y from, y to


@dataclass(frozen=True)
class Load:
    """`intensity` is the pressure for a size of 1; on a box without width, the force per length."""

    box: Box
    intensity: float
    scaled: bool


@dataclass(frozen=True)
class Slab:
    """`supports` are those of the first end, the last end, the near edge and the far edge. Angles are in degrees.

    The main bars run along x, and the others at `bar_skew` to y. A later region overrides an earlier one.
    """

    spans: tuple[float, ...]
    width: float
    skew: float = 0.0
    bar_skew: float = 0.0
    supports: tuple[float, ...] = (SIMPLE, SIMPLE, FREE, FREE)
    regions: tuple[Box, ...] = ()
    loads: tuple[Load, ...] = ()

    def __post_init__(self) -> None:
        if not (self.spans and all(0 < size < 1e4 for size in (*self.spans, self.width))):
            raise ValueError("a slab's spans and width must be above 0")
        if not max(abs(self.skew), abs(self.bar_skew)) <= 75:
            raise ValueError("a slab's skew is measured from the square, and must lie between -75 and 75 degrees")
        if len(self.supports) != 4 or not {*self.supports} <= {FREE, SIMPLE, CLAMPED} or FREE in self.supports[:2]:
            raise ValueError(
                "'supports' lists both ends and both edges, as 0 (free), 1 (simple) or 2 (clamped); no end is free"
            )
        if not all(x0 < x1 and y0 < y1 and self.overlaps((x0, x1, y0, y1)) for x0, x1, y0, y1 in self.regions):
            raise ValueError("a region must run from lower to higher x and y, and lie on the slab")
        for _, _, y0, y1 in (load.box for load in self.loads):
            if y0 < -1e-9 or y1 > self.width + 1e-9:
                raise ValueError(
                    f"a load from y = {y0:g} to {y1:g} lies beside the slab, whose width is {self.width:g}"
                )
        if not any(load.scaled for load in self.loads):
            raise ValueError("the slab needs a scaled load that lies on it")

    def overlaps(self, box: Box) -> bool:
        return box[0] < self.length and box[1] > 0 and box[2] < self.width and box[3] > 0

    @property
    def length(self) -> float:
        return sum(self.spans)

    @property
    def bearings(self) -> list[float]:
        return [0.0, *accumulate(self.spans)]

    @property
    def moment_count(self) -> int:
        return 4 * (len(self.regions) + 1)

    @property
    def scaled(self) -> Bools:
        return np.array([load.scaled for load in self.loads])

    @property
    def area_factor(self) -> float:
        """True area over that in the bars' frame."""
        return math.cos(math.radians(self.bar_skew))

    def in_bar_frame(self, points: Floats) -> Floats:
        """Coordinates along the two sets of bars, in which any reinforcement is orthotropic."""
        lean = math.tan(math.radians(self.skew)) - math.tan(math.radians(self.bar_skew))
        return points @ np.array([[1, 0], [lean, 1 / self.area_factor]])

    def in_plan(self, points: Floats) -> Floats:
        return points @ np.array([[1, 0], [math.tan(math.radians(self.skew)), 1]])

    def region_at(self, x: Floats, y: Floats) -> Ints:
        """0 for the slab itself."""
        found = np.zeros(np.broadcast(x, y).shape, np.intp)
        for number, (x0, x1, y0, y1) in enumerate(self.regions, 1):
            found[(x0 <= x) & (x <= x1) & (y0 <= y) & (y <= y1)] = number
        return found


def work_terms(slab: Slab, mechanisms: Floats, inputs: Floats) -> tuple[Floats, Floats, Floats]:
    """Dissipation, and the work of the fixed and of the scaled loads, as (rows, mechanisms).

    A mechanism holds these for a unit of each input. `inputs` are (rows, inputs).
    """
    count, scaled = slab.moment_count, slab.scaled
    loads, work = inputs[:, count:], mechanisms[:, count:]
    dissipation = inputs[:, :count].clip(0) @ mechanisms[:, :count].T
    return dissipation, loads[:, ~scaled] @ work[:, ~scaled].T, loads[:, scaled] @ work[:, scaled].T


def load_factors(slab: Slab, mechanisms: Floats, inputs: Floats) -> Floats:
    """The factor on the scaled loads at collapse.

    If the fixed loads alone are too much it is negative: the share of all the load that is not carried.
    """
    dissipation, fixed, scaled = work_terms(slab, mechanisms, inputs)
    spare = dissipation - fixed
    divisor = np.where(spare < 0, fixed + scaled.clip(0), np.maximum(scaled, spare / LARGEST_FACTOR))
    return spare / np.maximum(divisor, 1e-300)


def factor_slopes(slab: Slab, mechanisms: Floats, inputs: Floats, factors: Floats) -> Floats:
    """d factor / d input for each row, with that row's mechanism."""
    count, scaled = slab.moment_count, slab.scaled
    work = mechanisms[:, count:] * inputs[:, count:]
    fixed, moving = work[:, ~scaled].sum(axis=1), work[:, scaled].sum(axis=1)
    weights = np.where(scaled, factors[:, None], 1 + factors[:, None].clip(max=0))
    slopes = np.column_stack([mechanisms[:, :count] * (inputs[:, :count] > 0), -weights * mechanisms[:, count:]])
    divisor = np.where(factors < 0, fixed + moving.clip(0), np.where(factors < 0.999 * LARGEST_FACTOR, moving, np.inf))
    return slopes / np.maximum(divisor, 1e-300)[:, None]


def yield_moment(area: Numeric, fy: Numeric, depth: Numeric, fc: Numeric) -> Numeric:
    """Plastic moment in kNm/m of bars of `area` mm²/m at `depth` mm, under a stress block of `fc` MPa.

    >>> float(yield_moment(1000.0, 500.0, 400.0, 25.0))
    195.0
    """
    depth, strength = np.maximum(depth, 0), np.maximum(fc, 1e-9) * 1000
    force = np.clip(area * fy, 0, strength * depth)
    return force * (depth - force / (2 * strength)) / 1e6
