"""Resistance and stresses of concrete sections. Units: MN, m and MPa; sagging moments are positive."""

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Numeric

# EN 1992-1-1, 3.1.7, 3.2.7 and 3.3.6: the block's depth over that of the neutral axis, and the stress that the
# concrete's crushing strain of 3.5 per mille gives in elastic tendons (195 GPa) and bars (200 GPa).
_BLOCK_SHARE = 0.8
_TENDON_AT_CRUSHING = 0.0035 * 195_000
_BAR_AT_CRUSHING = 0.0035 * 200_000


def bending_resistance(
    force: Numeric, depth: Numeric, fc: Numeric, flange_width: Numeric, flange_depth: Numeric, web_width: Numeric
) -> Numeric:
    """Plastic moment of a T section whose steel yields with `force` at `depth` below the top.

    Schnetgoeke and Hosser, eq. 5, with the stress block continued into the web where the flange is too thin.
    The block ends at the steel: force beyond that adds nothing.

    >>> float(bending_resistance(10.0, 1.0, 20.0, 5.0, 0.3, 1.0))
    9.5
    """
    in_flange = np.minimum(force, fc * flange_width * flange_depth)
    in_web = np.minimum(force - in_flange, fc * web_width * np.maximum(depth - flange_depth, 0))
    flange_lever = depth - in_flange / (2 * fc * flange_width)
    web_lever = depth - flange_depth - in_web / (2 * fc * web_width)
    return in_flange * flange_lever + in_web * web_lever


def section_moment(
    tendon_area: Numeric,
    tendon_depth: Numeric,
    tendon_yield: Numeric,
    tendon_stress: Numeric,
    bar_area: Numeric,
    bar_depth: Numeric,
    bar_yield: Numeric,
    fc: Numeric,
    flange_width: Numeric,
    flange_depth: Numeric,
    web_width: Numeric,
) -> Numeric:
    """Ultimate moment of a T section with bonded tendons and bars, whether or not they yield.

    Plane sections stay plane, the top crushes at 3.5 per mille, and `fc` acts over 0.8 of the neutral axis' depth.
    The steel is elastic-plastic. `tendon_stress` is the tendons' stress at zero concrete strain. Depths count from
    the compressed face, and the web is taken as deep enough for the block. The moment is negative where tendons
    near that face bend the section the other way.

    >>> round(float(section_moment(0.01, 1.0, 1000.0, 800.0, 0.0, 1.0, 500.0, 20.0, 5.0, 0.3, 1.0)), 6)
    9.5
    """
    tendon_force, bar_force = tendon_area * tendon_yield, bar_area * bar_yield
    block, about_top = _block(tendon_force + bar_force, fc, flange_width, flange_depth, web_width)
    moment = tendon_force * tendon_depth + bar_force * bar_depth - about_top
    # The plastic answer holds wherever its own strains make all the steel yield.
    tendons_yield = (tendon_area == 0) | (
        block * (_TENDON_AT_CRUSHING + tendon_yield - tendon_stress)
        <= _BLOCK_SHARE * _TENDON_AT_CRUSHING * tendon_depth
    )
    bars_yield = (bar_area == 0) | (
        block * (_BAR_AT_CRUSHING + bar_yield) <= _BLOCK_SHARE * _BAR_AT_CRUSHING * bar_depth
    )
    elastic = ~np.asarray(tendons_yield & bars_yield)
    if np.shape(moment) != elastic.shape:
        moment = np.broadcast_to(moment, elastic.shape).copy()
    if not elastic.any():
        return moment

    def picked(*values: Numeric) -> list[Numeric]:
        return [v if np.ndim(v) == 0 else np.broadcast_to(v, elastic.shape)[elastic] for v in values]

    tendons = _Steel(*picked(tendon_area, tendon_depth, tendon_yield, tendon_stress, _TENDON_AT_CRUSHING))
    bars = _Steel(*picked(bar_area, bar_depth, bar_yield, 0.0, _BAR_AT_CRUSHING))
    moment = np.asarray(moment)
    moment[elastic] = _compatible_moment((tendons, bars), *picked(fc, flange_width, flange_depth, web_width))
    return moment[()]


class _Steel(NamedTuple):
    area: Numeric
    depth: Numeric
    strength: Numeric
    start: Numeric
    at_crushing: Numeric

    def force(self, axis: Numeric) -> Numeric:
        """The tension with the neutral axis at this depth."""
        elastic = self.start + self.at_crushing * (self.depth / axis - 1)
        return self.area * np.minimum(np.maximum(elastic, -self.strength), self.strength)

    def axis_at(self, stress: Numeric) -> Numeric:
        """The neutral axis' depth that gives this stress: far below any section if none does."""
        return np.maximum(
            self.at_crushing * self.depth / np.maximum(self.at_crushing + stress - self.start, 1e-9), 1e-12
        )


def _block(
    force: Numeric, fc: Numeric, flange_width: Numeric, flange_depth: Numeric, web_width: Numeric
) -> tuple[Numeric, Numeric]:
    """The depth of the stress block that carries `force`, and its moment about the top."""
    per_depth = fc * flange_width
    in_flange = np.minimum(force, per_depth * flange_depth)
    in_web = force - in_flange
    upper, lower = in_flange / per_depth, in_web / (fc * web_width)
    return upper + lower, in_flange * upper / 2 + in_web * (flange_depth + lower / 2)


def _compatible_moment(
    steels: tuple[_Steel, _Steel], fc: Numeric, flange_width: Numeric, flange_depth: Numeric, web_width: Numeric
) -> Numeric:
    """The ultimate moment by strain compatibility.

    Compression less tension grows with the neutral axis' depth x. Its sign at each kink thus tells on which side
    the root lies, which picks the one combination of yielding and elastic steel that holds: a x + b = c / x.
    """

    def lies_above(axis: Numeric) -> Bools:
        block = _BLOCK_SHARE * axis
        compression = fc * (web_width * block + (flange_width - web_width) * np.minimum(block, flange_depth))
        return compression >= steels[0].force(axis) + steels[1].force(axis)

    in_flange = lies_above(np.maximum(flange_depth / _BLOCK_SHARE, 1e-12))
    a = _BLOCK_SHARE * fc * np.where(in_flange, flange_width, web_width)
    b = np.where(in_flange, 0.0, fc * (flange_width - web_width) * flange_depth)
    c: Numeric = 0.0
    for steel in steels:
        if not np.any(steel.area):
            continue
        stretched = lies_above(steel.axis_at(steel.strength))
        elastic = ~stretched & lies_above(steel.axis_at(-steel.strength))
        plastic = np.where(stretched, steel.strength, -steel.strength)
        b = b - steel.area * np.where(elastic, steel.start - steel.at_crushing, plastic)
        c = c + elastic * (steel.area * steel.at_crushing * steel.depth)
    # Each form of the root is free of cancellation for one sign of b.
    large = np.maximum(np.abs(b) + np.sqrt(np.abs(b * b + 4 * a * c)), 1e-300)
    axis = np.maximum(np.where(b > 0, 2 * c / large, large / (2 * a)), 1e-12)
    tendons, bars = (steel.force(axis) for steel in steels)
    about_top = _block(tendons + bars, fc, flange_width, flange_depth, web_width)[1]
    return tendons * steels[0].depth + bars * steels[1].depth - about_top


def tendon_stress(
    moment: Numeric,
    prestress: Numeric,
    area: Numeric,
    depth: Numeric,
    height: Numeric,
    flange_width: Numeric,
    flange_depth: Numeric,
    web_width: Numeric,
    modular_ratio: Numeric,
) -> Numeric:
    """Stress in the bonded tendons of an elastic T section whose soffit takes no tension.

    `prestress` is the tendon stress at which the concrete strain at their level is zero. Plane sections stay plane.
    The top face is taken as uncracked, as it is under dead load.
    """
    overhang = flange_width - web_width
    gross = web_width * height + overhang * flange_depth
    centroid = (web_width * height**2 + overhang * flange_depth**2) / (2 * gross)
    inertia = (web_width * height**3 + overhang * flange_depth**3) / 3 - gross * centroid**2
    eccentricity = depth - centroid
    force, steel = prestress * area, modular_ratio * area

    softening = 1 + steel * (1 / gross + eccentricity**2 / inertia)
    stress_per_moment = modular_ratio * eccentricity / inertia / softening
    kern_lever = eccentricity + inertia / (gross * (height - centroid))
    decompression = force / softening * kern_lever / (1 - area * stress_per_moment * kern_lever)

    stress = np.array(prestress / softening + stress_per_moment * moment)
    cracked = np.broadcast_to(moment > np.maximum(decompression, 0), stress.shape)
    if cracked.any():
        given = (moment, force, steel, depth, height, flange_width, flange_depth, web_width, prestress, modular_ratio)
        *section, start, ratio = (v if np.ndim(v) == 0 else np.broadcast_to(v, stress.shape)[cracked] for v in given)
        stress[cracked] = start + ratio * _concrete_stress_at_tendon(*section)
    return stress


def _concrete_stress_at_tendon(
    moment: Numeric,
    force: Numeric,
    steel: Numeric,
    depth: Numeric,
    height: Numeric,
    flange_width: Numeric,
    flange_depth: Numeric,
    web_width: Numeric,
) -> Numeric:
    """Strain at the tendon times the concrete modulus, in the cracked section.

    With the neutral axis at x and a unit stress gradient, the compression zone has a resultant S(x) and a moment
    J(x) about the tendon. Equilibrium asks force J = moment (S - steel (depth - x)): a cubic in x on either side
    of the flange's underside.
    """
    ratio = force / moment
    at_underside = flange_width * flange_depth**2 / 2 * (ratio * (depth - flange_depth / 3) - 1)
    in_web = at_underside + steel * (depth - flange_depth) > 0
    overhang = in_web * ((flange_width - web_width) * flange_depth)
    width = np.where(in_web, web_width, flange_width)
    j1 = overhang * (depth - flange_depth / 2)
    j0 = overhang * (flange_depth * (flange_depth / 3 - depth / 2))
    c3 = width * ratio / -6
    c2 = width * (ratio * depth - 1) / 2
    c1 = ratio * j1 - overhang - steel
    c0 = ratio * j0 + overhang * (flange_depth / 2) + steel * depth

    # Without the cubic term the root lies a little too deep, which is the safe side to start from.
    reach = np.where(in_web, height, flange_depth)
    x = np.fmin(2 * c0 / np.maximum(np.sqrt(np.abs(c1 * c1 - 4 * c2 * c0)) - c1, 1e-300), reach)
    x = np.where((c2 < 0) & (x > 0), x, reach)
    for _ in range(30):
        cubic = c3 * x
        inner = cubic + c2
        bend = inner + 2 * cubic
        slope = (bend + c2) * x + c1
        value = (inner * x + c1) * x + c0
        # The root of the local parabola converges cubically, so a last step of 1e-4 leaves 1e-12.
        step = 2 * value / (np.sqrt(np.abs(slope * slope - 4 * value * bend)) - slope)
        x = x + step
        if not (np.abs(step) > 1e-4 * x).any():
            break
    return moment * (depth - x) / ((width * x * (depth / 2 - x / 6) + j1) * x + j0)
