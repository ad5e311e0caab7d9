"""Shear resistance of webs with vertical stirrups, or none. Units: MN, m and MPa.

`ties` is the stirrups' yield force per length, and `strain` the longitudinal strain at mid-depth.
"""

import numpy as np

from ..arrays import Numeric

_LARGEST_STRAIN = 0.003


def _strut_strength(strain: Numeric, cotangent: Numeric, fc: Numeric) -> Numeric:
    principal = strain + (strain + 0.002) * cotangent**2
    return np.minimum(1 / (1.2 + 55 * principal), 0.65) * (fc * np.minimum(np.cbrt(30 / fc), 1))


def _concrete_part(strain: Numeric, fc: Numeric, area: Numeric) -> Numeric:
    return 0.4 * np.minimum(np.sqrt(fc), 8) * area / (1 + 1500 * strain)


def shear_with_stirrups(strain: Numeric, fc: Numeric, width: Numeric, lever: Numeric, ties: Numeric) -> Numeric:
    """Shear resistance by Model Code 2010, level III; by level II where the struts would crush at the flattest angle.

    >>> round(float(shear_with_stirrups(0.0005, 35.0, 0.4, 1.35, 0.862)), 3)
    2.694
    """
    strain = np.clip(strain, 0, _LARGEST_STRAIN)
    flattest = 1 / np.tan(np.radians(20) + np.radians(10_000) * strain)
    by_ties, concrete = ties * lever * flattest, _concrete_part(strain, fc, width * lever)
    by_struts = _strut_strength(strain, flattest, fc) * (width * lever) / (flattest + 1 / flattest)
    # The concrete's part falls as the shear nears the struts' strength. This is the shear at which both agree.
    resistance = np.asarray((by_ties + concrete) / (1 + concrete / by_struts))
    if (crushed := np.broadcast_to(by_ties > by_struts, resistance.shape)).any():
        given = (strain, fc, width, lever, ties, flattest)
        resistance[crushed] = _steeper_struts(*(np.broadcast_to(v, resistance.shape)[crushed] for v in given))
    return resistance[()]


def _steeper_struts(
    strain: Numeric, fc: Numeric, width: Numeric, lever: Numeric, ties: Numeric, flattest: Numeric
) -> Numeric:
    """At the angle at which stirrups and struts fail together, which is a quadratic's root in 1 + cot²."""
    ratio = fc * np.minimum(np.cbrt(30 / fc), 1) * width / ties
    a, b = 55 * (strain + 0.002), 1.2 - 55 * 0.002
    squared = np.minimum((np.sqrt(b * b + 4 * a * ratio) - b) / (2 * a), 0.65 * ratio) - 1
    cotangent = np.minimum(np.sqrt(np.maximum(squared, 1)), flattest)
    return lever * np.minimum(
        ties * cotangent, _strut_strength(strain, cotangent, fc) * width / (cotangent + 1 / cotangent)
    )


def shear_without_stirrups(strain: Numeric, fc: Numeric, width: Numeric, lever: Numeric, aggregate: Numeric) -> Numeric:
    """Shear resistance of a cracked member without stirrups by Model Code 2010, level II. `aggregate` is in mm."""
    size = 1.3 / (1 + np.maximum(32 / (16 + aggregate), 0.75) * lever)
    return _concrete_part(np.clip(strain, 0, _LARGEST_STRAIN), fc, width * lever * size)


def web_cracking_shear(tensile: Numeric, compression: Numeric, width: Numeric, lever: Numeric) -> Numeric:
    """Shear that cracks a web without bending cracks (EN 1992-1-1, 6.4). `lever` is I / S at the centroid."""
    return width * lever * np.sqrt(tensile * (tensile + np.maximum(compression, 0)))


def eurocode_without_stirrups(
    fck: Numeric, width: Numeric, depth: Numeric, steel: Numeric, compression: Numeric, factor: float
) -> Numeric:
    """EN 1992-1-1, 6.2, with the area of tension `steel` and the concrete's partial `factor`."""
    size, ratio = np.minimum(1 + np.sqrt(0.2 / depth), 2), np.minimum(steel / (width * depth), 0.02)
    stress = np.maximum(0.18 * size * np.cbrt(100 * ratio * fck), 0.0525 * size**1.5 * np.sqrt(fck)) / factor
    return (stress + 0.15 * np.minimum(compression, 0.2 * fck / factor)) * width * depth


def eurocode_with_stirrups(
    fck: Numeric, width: Numeric, lever: Numeric, ties: Numeric, compression: Numeric, factor: float
) -> tuple[Numeric, Numeric]:
    """EN 1992-1-1, 6.8 and 6.9: what the stirrups and what the struts carry, at the best angle."""
    level = compression * factor / fck
    struts = np.clip(np.minimum(1 + level, 2.5 * (1 - level)), 0, 1.25) * width * 0.6 * (1 - fck / 250) * fck / factor
    cotangent = np.sqrt(np.clip(struts / np.maximum(ties, 1e-12) - 1, 1, 6.25))
    return ties * lever * cotangent, struts * lever / (cotangent + 1 / cotangent)
