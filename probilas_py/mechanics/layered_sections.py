"""Sections made of rectangles on top of each other, at many stations at once. Units: MN, m and MPa."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats

PEAK_STRAIN, CRUSHING_STRAIN = 2e-3, 3.5e-3
TENDON_MODULUS, BAR_MODULUS = 195e3, 200e3


@dataclass(frozen=True)
class Layers:
    """Of shape (layers, stations), from the top down."""

    widths: Floats
    thicknesses: Floats

    @cached_property
    def edges(self) -> Floats:
        return np.concatenate([0 * self.thicknesses[:1], self.thicknesses.cumsum(axis=0)])

    def _moment(self, power: int, edges: Floats) -> Floats:
        return (self.widths * np.diff(edges**power, axis=0)).sum(axis=0) / power

    @property
    def height(self) -> Floats:
        return self.edges[-1]

    @cached_property
    def area(self) -> Floats:
        return self._moment(1, self.edges)

    @cached_property
    def centroid(self) -> Floats:
        """Its depth below the top."""
        return self._moment(2, self.edges) / self.area

    @cached_property
    def inertia(self) -> Floats:
        return self._moment(3, self.edges - self.centroid)

    @property
    def first_moment(self) -> Floats:
        """Of the part below the centroid, about it."""
        return self._moment(2, (self.edges - self.centroid).clip(0))

    def upside_down(self) -> "Layers":
        return Layers(self.widths[::-1], self.thicknesses[::-1])


@dataclass(frozen=True)
class Steel:
    """Groups of bars or tendons, of shape (groups, stations). `stress` is theirs at zero concrete strain."""

    area: Floats
    depth: Floats
    strength: Floats
    stress: Floats
    modulus: Floats


def ultimate_moment(layers: Layers, steel: Steel, fc: float) -> tuple[Floats, Floats]:
    """The moment at which the top crushes, and the depth of the neutral axis.

    By strain compatibility, with parabola-rectangle concrete (EN 1992-1-1, 3.1.7) and elastic-plastic steel.
    """

    def forces(axis: Floats) -> tuple[Floats, Floats, Floats]:
        # With r the strain over the peak strain, these are the integrals of the stress over r, and of r times it.
        scale = axis * PEAK_STRAIN / CRUSHING_STRAIN
        r = ((axis - layers.edges) / scale).clip(0)
        curved = r.clip(max=1)
        force = -np.diff(curved**2 - curved**3 / 3 + r - curved, axis=0) * layers.widths * fc * scale
        lever = -np.diff(2 * curved**3 / 3 - curved**4 / 4 + (r**2 - curved**2) / 2, axis=0) * layers.widths * fc
        stress = steel.stress + steel.modulus * CRUSHING_STRAIN * (steel.depth / axis - 1)
        tension = steel.area * stress.clip(-steel.strength, steel.strength)
        return force.sum(axis=0), (force * axis - lever * scale**2).sum(axis=0), tension

    low, high = np.full_like(layers.height, 1e-9), 3 * layers.height
    for _ in range(42):
        compression, about_top, tension = forces(axis := (low + high) / 2)
        low, high = np.where(deeper := compression < tension.sum(axis=0), axis, low), np.where(deeper, high, axis)
    return ((tension * steel.depth).sum(axis=0) - about_top).clip(0), axis
