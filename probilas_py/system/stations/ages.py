"""The ages at which lives are evaluated, and the years between them."""

import numpy as np
from scipy.special import ndtr, ndtri

from ...arrays import Floats

_LONGEST_GAP, _MOST_PLAIN_AGES = 10, 26
_SEARCHED_AGES = 3
_TINY = 1e-300


def evaluated_ages(ages: Floats, first: int, yearly: bool, affordable: int, breaks: bool) -> Floats:
    """All `ages` if so many are affordable, and else a few, which the annual value is then the slope between.

    If the curve `breaks` at the age at `first`, as under a load limit, the year before it is among them.
    """
    if len(ages) <= max(affordable, 3):
        return ages
    if not yearly:
        spread = np.linspace(first, len(ages) - 1, max(affordable, _MOST_PLAIN_AGES)).round().astype(int)
        return ages[np.union1d(spread, np.arange(min(first + 2, len(ages))))]

    def gap(age: int) -> int:
        return int(np.clip(age / 2, 1, _LONGEST_GAP))

    chosen = [int(ages[first])]
    # At least one later age, so that the slope at the first is known from both sides.
    while chosen[-1] < ages[-1] or len(chosen) < 2:
        chosen.append(chosen[-1] + gap(chosen[-1]))
    # The years long past only have to give the chance of having survived them.
    past = (
        chosen[0] - back
        for back in (*[1] * breaks, *(gap(chosen[0]) * np.array([1, 2, 3.5, 6, 10, 18, 32, 56])).round())
    )
    return np.array(sorted({1, *chosen, *(age for age in past if age > 1)}), float)


def searched_ages(asked: Floats, changes: bool, focus: float) -> tuple[Floats, Floats]:
    """The ages at which FORM runs, and their shares of the lives. The first gets the extra share `focus`."""
    if not changes or len(np.unique(asked)) == 1:
        return asked[-1:], np.ones(1)
    count = int(np.clip(np.ptp(asked) // 50 + 2, 2, _SEARCHED_AGES + 1))
    # The ways to fail change fastest while a member is young.
    ages = np.unique(asked[(np.linspace(0, 1, count) ** 1.8 * (len(asked) - 1)).round().astype(int)])
    return ages, (1 - focus) / len(ages) + focus * (ages == ages[0])


def between(pf: Floats, known: Floats, ages: Floats, yearly: bool, start: float) -> Floats:
    """Curves (outputs, known ages) at all `ages`. A repair before `start` does not bend them."""
    if np.array_equal(known, ages):
        return pf
    from scipy.interpolate import CubicSpline, PchipInterpolator

    # The summed hazard grows as a power of the age, and beta nearly in a straight line.
    bounded = pf.clip(_TINY, 1 - 1e-15)
    x, at, y = (np.log(known), np.log(ages), np.log(-np.log1p(-bounded))) if yearly else (known, ages, ndtri(bounded))
    found = PchipInterpolator(x, y, axis=1)(at)
    if (later := known >= start).sum() > 2 and yearly:
        smooth = CubicSpline(x[later], y[:, later], axis=1, bc_type="natural")(at[ages >= start])
        sober = PchipInterpolator(x[later], y[:, later], axis=1)(at[ages >= start])
        # The annual value is this curve's slope, which a spline gives best unless it swings.
        swings = ~(np.abs(np.log(np.diff(smooth) / np.diff(sober))) < 0.5).all(axis=1)
        found[:, ages >= start] = np.where(swings[:, None], sober, smooth)
    found = -np.expm1(-np.exp(found)) if yearly else ndtr(found)
    return np.where(found < 1e-200, 0, found)
