"""What each reading would mean: the one at which the target is missed, and how long an ordinary one lasts."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from ..arrays import Floats
from ..mechanics.inspection import corrosion_probability
from ..system.life_samples import overall
from ..system.updating.posterior import LEAST_PRIOR
from .candidates import Candidate
from .decisions import Decision
from .readings import Channel, as_read

_PRECISE, _MOST_CHECKS = 0.012, 3
_RAREST = 1e-7
_LARGEST_BETA_ERROR = 0.25
# The interval holds for all but this share of the readings that raise no alarm.
_CAUTION = 0.1
_POTENTIALS = np.linspace(100, -900, 101)


@dataclass(frozen=True)
class Alarm:
    """`side` is "above" or "below" the value, a finding, "always" if no reading meets the target, or "unknown"."""

    value: float | None = None
    side: str | None = None
    beta_error: float = 0.0
    slope: float = 0.0  # of beta with the reading


def alarm_for(candidate: Candidate, channel: Channel, table: Floats, decision: Decision, year: int) -> Alarm:
    """`table` is by true value."""
    if candidate.is_state and candidate.measurement.method == "half-cell":
        return _half_cell(overall(table), decision, year)
    if not channel.sd:
        missed = decision.beta(channel.kernel @ overall(table))[:, year] < decision.target
        word = "occurred" if candidate.is_state else "detected"
        return Alarm(None, "always" if missed.all() else word if missed[1] else f"not {word}" if missed[0] else None)
    spread = float(np.ptp(np.percentile(channel.centres, [30, 70])))
    # Few lives lie near a sharp reading. A blurred one finds the place, and `checked` then finds the value.
    for sd in (channel.sd, *(share * spread for share in (0.03, 0.1) if share * spread > channel.sd)):
        found = _of_reading(candidate, replace(channel, sd=sd), table, decision, year)
        if found.value is not None:
            return found if sd == channel.sd else replace(found, beta_error=_LARGEST_BETA_ERROR)
    by_reading = channel.kernel @ overall(table)
    missing = by_reading[:, -1] @ (decision.beta(by_reading)[:, year] < decision.target)
    return replace(found, side="unknown", beta_error=math.inf) if 1e-3 < missing < 1 - 1e-3 else found


def _of_reading(candidate: Candidate, channel: Channel, table: Floats, decision: Decision, year: int) -> Alarm:
    reach = np.arange(1, 41) / 10 * channel.sd
    readings = np.concatenate([channel.centres[0] - reach[::-1], channel.centres, channel.centres[-1] + reach])
    readings = np.interp(np.arange(0, len(readings) - 1, 0.5), np.arange(len(readings)), readings)
    by_reading = channel.density(readings) @ table
    beta = decision.beta(overall(by_reading))[:, year]
    below = _share_below(channel, table, readings)
    with np.errstate(invalid="ignore"):
        error = decision.beta(by_reading[1:])[:, :, year].std(axis=0) / np.sqrt(2 * (len(table) - 1))
    usable = (error < _LARGEST_BETA_ERROR) & (below > _RAREST) & (below < 1 - _RAREST)
    found = _crossing(readings, np.where(usable, beta, np.nan), decision.target, int(np.abs(below - 0.5).argmin()))
    if found.value is None:
        return found
    step, smooth = 0.5 * channel.sd, np.flatnonzero(usable)
    around = found.value + np.array([-1, 1]) * max(step, 0.02 * np.ptp(readings[smooth]))
    rise = np.diff(np.interp(around, readings[smooth], beta[smooth]))[0]
    low, value, high = (as_read(candidate.accuracy, x) for x in (around[0], found.value, around[1]))
    return Alarm(_rounded(value), found.side, float(np.interp(found.value, readings, error)), rise / (high - low))


def _rounded(value: float) -> float:
    return float(f"{value:.5g}")


def checked(alarm: Alarm, target: float, beta_after: Callable[[float], float]) -> Alarm:
    """The alarm corrected by updating the model with it, where the plan's own sample is too thin."""
    for _ in range(_MOST_CHECKS):
        if alarm.value is None or alarm.beta_error < _PRECISE or not alarm.slope:
            break
        miss = beta_after(alarm.value) - target
        if not abs(miss) < 1:
            return replace(alarm, beta_error=math.inf)
        # Over a short step the slope is good to about a fifth.
        alarm = replace(alarm, value=_rounded(alarm.value - miss / alarm.slope), beta_error=abs(miss) / 5)
    return alarm


def _share_below(channel: Channel, table: Floats, readings: Floats) -> Floats:
    return ndtr((readings[:, None] - channel.centres) / channel.sd) @ overall(table)[:, -1]


def _crossing(readings: Floats, beta: Floats, target: float, usual: int) -> Alarm:
    """The one nearest to the `usual` reading."""
    excess = beta - target
    places = np.flatnonzero(excess[:-1] * excess[1:] <= 0)
    if not len(places):
        return Alarm(None, "always" if excess[usual] < 0 else None)
    i = places[np.abs(places - usual).argmin()]
    value = readings[i] + (readings[i + 1] - readings[i]) * excess[i] / ((excess[i] - excess[i + 1]) or 1)
    return Alarm(float(value), "above" if (excess[i + 1] < excess[i]) == (readings[i + 1] > readings[i]) else "below")


def _half_cell(table: Floats, decision: Decision, year: int) -> Alarm:
    """In mV, as updating will take the reading."""
    share = np.clip(table[1, -1] / table[:, -1].sum(), LEAST_PRIOR, 1 - LEAST_PRIOR)
    chances = np.array([corrosion_probability(potential) for potential in _POTENTIALS]).clip(1e-3, 1 - 1e-3)
    beta = decision.beta(np.column_stack([(1 - chances) / (1 - share), chances / share]) @ table)[:, year]
    found = _crossing(_POTENTIALS, beta, decision.target, len(beta) // 3)
    return found if found.value is None else Alarm(round(found.value), found.side)


def due_again(channel: Channel, table: Floats, decision: Decision, year: int) -> int | None:
    """The first later year in which too many of the readings that raised no alarm would miss the target."""
    by_reading = channel.kernel @ overall(table)
    missed = decision.beta(by_reading)[:, year:] < decision.target
    calm = by_reading[:, -1] * ~missed[:, 0]
    late = np.flatnonzero(calm @ missed >= _CAUTION * calm.sum())
    return year + int(late[0]) if len(late) else None
