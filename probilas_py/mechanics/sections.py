"""Resistance and stresses of concrete sections. Units: MN, m and MPa; sagging moments are positive."""

import numpy as np

from ..arrays import Numeric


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
        slope = (bend + inner) * x + c1
        value = (inner * x + c1) * x + c0
        # The root of the local parabola converges cubically, so a last step of 1e-4 leaves 1e-12.
        step = 2 * value / (np.sqrt(np.abs(slope * slope - 4 * value * bend)) - slope)
        x = x + step
        if not (np.abs(step) > 1e-4 * x).any():
            break
    return moment * (depth - x) / ((width * x * (depth / 2 - x / 6) + j1) * x + j0)
