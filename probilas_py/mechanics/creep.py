"""Creep, shrinkage and the long-term curvature of reinforced T sections. Units: mm, MPa, kNm, days and %.

Creep and shrinkage follow Model Code 1990, and curvature Gilbert's simplified method with the tension stiffening of
AS 3600. Gilbert's factors, for a section without compression steel, have not been checked against the original.
"""

import numpy as np

from ..arrays import Numeric

STEEL_MODULUS = 200_000.0


def creep_coefficient(age: Numeric, loaded_at: Numeric, humidity: Numeric, size: Numeric, fc: Numeric) -> Numeric:
    """Creep strain over elastic strain. `size` is twice the area over the drying perimeter; `fc` the mean strength."""
    r, duration = humidity / 100, np.maximum(age - loaded_at, 0)
    final = (1 + (1 - r) / (0.46 * (size / 100) ** (1 / 3))) * 5.3 / np.sqrt(fc / 10) / (0.1 + loaded_at**0.2)
    half_time = np.minimum(1500, 150 * (1 + (1.2 * r) ** 18) * size / 100 + 250)
    return final * (duration / (half_time + duration)) ** 0.3


def shrinkage_strain(
    age: Numeric, drying_from: Numeric, humidity: Numeric, size: Numeric, fc: Numeric, cement: Numeric
) -> Numeric:
    """Shortening, as a positive strain. `cement` is 4 for slow, 5 for normal and 8 for rapid high-strength cement."""
    duration = np.maximum(age - drying_from, 0)
    drying = np.where(humidity < 99, 1.55 * (1 - (humidity / 100) ** 3), -0.25)
    return (160 + cement * (90 - fc)) * 1e-6 * drying * np.sqrt(duration / (0.035 * size**2 + duration))


def concrete_modulus(fc: Numeric) -> Numeric:
    """In MPa, from the mean strength."""
    return 21_500 * np.cbrt(fc / 10)


def cracked_inertia(
    area: Numeric,
    depth: Numeric,
    modular_ratio: Numeric,
    flange_width: Numeric,
    flange_depth: Numeric,
    web_width: Numeric,
) -> Numeric:
    """Second moment of a T section whose concrete takes no tension, in concrete units."""
    steel = modular_ratio * area
    in_web = flange_width * flange_depth**2 / 2 < steel * (depth - flange_depth)
    overhang, width = in_web * (flange_width - web_width) * flange_depth, np.where(in_web, web_width, flange_width)
    linear, constant = overhang + steel, overhang * flange_depth / 2 + steel * depth
    x = (np.sqrt(linear**2 + 2 * width * constant) - linear) / width
    return width * x**3 / 3 + overhang * (flange_depth**2 / 12 + (x - flange_depth / 2) ** 2) + steel * (depth - x) ** 2


def curvature(
    moment: Numeric,
    sustained: Numeric,
    creep: Numeric,
    shrinkage: Numeric,
    fc: Numeric,
    area: Numeric,
    depth: Numeric,
    height: Numeric,
    flange_width: Numeric,
    flange_depth: Numeric,
    web_width: Numeric,
) -> Numeric:
    """Curvature in 1/m under `moment`, of which the `sustained` part has crept. Shrinkage makes it crack sooner."""
    modulus, area = concrete_modulus(fc), np.maximum(area, 1e-6)
    ratio, overhang = STEEL_MODULUS / modulus, (flange_width - web_width) * flange_depth
    parts = ((web_width * height, height / 2), (overhang, flange_depth / 2), ((ratio - 1) * area, depth))
    centroid = sum(a * y for a, y in parts) / sum(a for a, _ in parts)
    whole = (web_width * height**3 + overhang * flange_depth**2) / 12 + sum(a * (y - centroid) ** 2 for a, y in parts)
    cracked = np.minimum(cracked_inertia(area, depth, ratio, flange_width, flange_depth, web_width), whole)
    # Steel restrains shrinkage in the web, and creep takes place in the flange.
    in_web, in_flange = area / (web_width * depth), area / (flange_width * depth)
    tension = np.maximum(2.5 * in_web / (1 + 50 * in_web) * STEEL_MODULUS * shrinkage, 0)
    cracking = np.maximum(0.6 * np.sqrt(fc) - tension, 0) * whole / (height - centroid) / 1e6
    stiffening = np.minimum(cracking / np.maximum(moment, 1e-9), 1) ** 2
    share = 1 - (1 - cracked / whole) * stiffening  # of the cracked inertia in the effective one
    low = np.minimum(in_flange, 0.025)
    is_cracked = moment > cracking
    restraint = np.where(is_cracked, 0.48 / np.sqrt(in_flange) * share**0.33, 1 + 45 * low - 900 * low**2)
    warping = np.where(in_web <= 0.01, 100 * in_web - 2500 * in_web**2, 40 * in_web + 0.35) * (2 * depth / height - 1)
    warping = np.where(is_cracked, 1.2 * share**0.67 * height / depth, warping)
    bending = (moment + sustained * creep / restraint) * 1e6 * share / (modulus * cracked)
    return 1000 * (bending + warping * shrinkage / height)
