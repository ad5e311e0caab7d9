"""Load effects of vehicles."""

from collections.abc import Sequence
from functools import lru_cache, reduce
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from ..arrays import Floats, Numeric

if TYPE_CHECKING:
    from scipy.interpolate import PchipInterpolator

_REACH = 40.0  # standard deviations


def lorry_moment(span: Numeric, loads: Sequence[Numeric], spacings: Sequence[Numeric]) -> Numeric:
    """Largest moment at the middle of a simple span while one vehicle crosses, in the units of load times span.

    The influence line is a triangle, so the largest moment has an axle on its peak.

    >>> float(lorry_moment(10.0, [1.0, 2.0], [3.0]))
    6.0
    """
    positions: list[Numeric] = [0.0]
    for spacing in spacings:
        positions.append(positions[-1] + spacing)
    largest: Numeric = 0.0
    for peak in positions:
        ordinates = (np.maximum(span / 4 - np.abs(position - peak) / 2, 0) for position in positions)
        largest = np.maximum(largest, sum(load * ordinate for load, ordinate in zip(loads, ordinates, strict=True)))
    return largest


def meeting_rate(
    rates: tuple[float, float], lengths: tuple[float, float], speeds: tuple[float, float], influence_length: float
) -> float:
    """How often vehicles of two independent lanes are on the bridge together.

    The second rate is per second, and the result is in the unit of the first. Lengths are in m, and speeds in m/s.
    """
    return rates[0] * rates[1] * sum((influence_length + size) / v for size, v in zip(lengths, speeds, strict=True))


def dynamic_increment(influence_length: float) -> float:
    """Mean and sd, in kN, of what dynamics add to a vehicle's weight (O'Connor and Enevoldsen, eq. 3).

    >>> dynamic_increment(10), round(dynamic_increment(1), 1)
    (41.5, 66.4)
    """
    return 41.5 if influence_length > 2.5 else 83 - 16.6 * influence_length


def annual_extreme(
    year: Numeric, counts: Sequence[Numeric], means: Sequence[Numeric], sds: Sequence[Numeric]
) -> Numeric:
    """The year's largest load effect, for a standard normal `year`: of Poisson events, each kind with a normal effect.

    O'Connor and Enevoldsen, eq. 2. `counts` are the mean numbers of events in a year. With none, the effect is 0.
    """
    if all(np.ndim(value) == 0 for value in (*counts, *means, *sds)):
        if min(counts) < 0 or min(sds) <= 0:
            return np.nan * year
        inverse = _inverse(*(tuple(map(float, table)) for table in (counts, means, sds)))
        return inverse(np.clip(year, inverse.x[0], inverse.x[-1]))
    low, high = (
        np.zeros_like(year),
        reduce(np.maximum, (mean + _REACH * sd for mean, sd in zip(means, sds, strict=True))),
    )
    for _ in range(56):
        middle = (low + high) / 2
        above = _fractile(middle, counts, means, sds) > year
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return low


def _fractile(effect: Floats, counts: Sequence[Numeric], means: Sequence[Numeric], sds: Sequence[Numeric]) -> Floats:
    """The standard normal value at which the annual extreme is this effect."""
    with np.errstate(all="ignore"):
        terms = (np.log(n) + log_ndtr((mean - effect) / sd) for n, mean, sd in zip(counts, means, sds, strict=True))
        log_passes = reduce(np.logaddexp, terms)
        return np.where(log_passes < -30, -ndtri_exp(log_passes), ndtri_exp(-np.exp(log_passes)))


@lru_cache(maxsize=256)
def _inverse(counts: tuple[float, ...], means: tuple[float, ...], sds: tuple[float, ...]) -> "PchipInterpolator":
    from scipy.interpolate import PchipInterpolator

    effects = np.linspace(0, max(mean + _REACH * sd for mean, sd in zip(means, sds, strict=True)), 6000)
    fractiles = _fractile(effects, counts, means, sds)
    rising = np.append(True, np.diff(fractiles) > 1e-9) & np.isfinite(fractiles)
    if rising.sum() < 2:
        return PchipInterpolator([-1, 1], [0, 0])
    return PchipInterpolator(fractiles[rising], effects[rising])
