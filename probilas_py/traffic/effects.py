"""What days of traffic do to an influence line: daily maxima and their extrapolation, stress cycles, and the mean."""

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats
from ..mechanics.influence import effect_history
from ..mechanics.traffic import dynamic_increment
from ..monitoring.rainflow import count_cycles
from .flow import Vehicles
from .guideline import DAYS
from .lines import Lanes, Line

FEWEST_DAYS = 10
_TAIL, _BINS, _RESAMPLES = 0.3, 400, 200
_POSITION_SD = 0.24


@dataclass
class Tally:
    """In kN and m. Extremes and cycles include the guideline's dynamics and transverse scatter."""

    line: Line
    lanes: Lanes
    maxima: list[float] = field(default_factory=list)
    integral: float = 0.0  # of the static effect over time
    _counts: Floats = field(default_factory=lambda: np.zeros(_BINS))
    _powers: Floats = field(default_factory=lambda: np.zeros(_BINS))

    def add(self, day: Vehicles, noise: Floats, is_whole: bool) -> None:
        """`noise` has two standard normal values for each vehicle. Lane 2 runs the other way."""
        influence, weights, shares = self.line.influence, day.loads.sum(axis=1), np.array(self.lanes)[day.lanes]
        dynamic = 1 + dynamic_increment(influence.adverse_length) * (1 + noise[0]) / weights
        factors = dynamic.clip(0) * (shares + self.line.load.slope * _POSITION_SD * noise[1]) * (shares > 0)
        axles = []
        for lane in (0, 1):
            rows, places = np.nonzero(day.loads * ((day.lanes == lane) & (shares > 0))[:, None])
            entry, speeds = day.times[rows] - day.times[:1], day.speeds[rows]
            axles.append((entry + day.offsets[rows, places] / speeds, speeds, day.loads[rows, places] * factors[rows]))
        history = effect_history([influence, influence.mirrored()], axles)
        self.maxima += [float(history.max())] * is_whole
        self.integral += float(influence.area * (weights * shares / day.speeds).sum())
        # Rounding leaves a ripple where the bridge is empty.
        quantum = 1e-3 * influence.ordinates.max()
        ranges, _, counts = count_cycles(np.rint(history / quantum)).T
        bins = (20 * np.log(ranges.clip(1))).astype(int).clip(max=_BINS - 1)
        self._counts += np.bincount(bins, counts * (ranges > 1), _BINS)
        self._powers += np.bincount(bins, counts * (ranges > 1) * (ranges * quantum) ** 5, _BINS)

    def spectrum(self) -> tuple[Floats, Floats]:
        """Ranges 5 % apart, and their counts."""
        used = self._counts > 0
        return (self._powers[used] / self._counts[used]) ** 0.2, self._counts[used]


@dataclass(frozen=True)
class Extreme:
    """Gumbel distributions. The yearly one is widened by the error of the fit."""

    day_mode: float
    day_scale: float
    mean: float
    sd: float
    error: float


def fit_extreme(maxima: Floats) -> Extreme | None:
    if len(maxima) < FEWEST_DAYS or not np.ptp(maxima):
        return None
    samples = np.vstack([maxima, np.random.default_rng(0).choice(maxima, (_RESAMPLES, len(maxima)))])
    modes, scales = _tail_fit(np.sort(samples))
    means = modes + scales * (np.log(DAYS) + np.euler_gamma)
    error = float(means[1:].std())
    return Extreme(
        float(modes[0]), float(scales[0]), float(means[0]), float(np.hypot(scales[0] * np.pi / 6**0.5, error)), error
    )


def _tail_fit(x: Floats) -> tuple[Floats, Floats]:
    """Maximum likelihood for each sorted row, with the low days censored: they belong to other kinds of event."""
    top = max(round(_TAIL * x.shape[1]), FEWEST_DAYS - 1)
    level = x[:, -top - 1]
    excess = (x - level[:, None]).clip(0)
    mean = excess[:, -top:].mean(axis=1).clip(1e-12 * x.max())
    scale = mean
    for _ in range(60):
        weights = np.exp(-excess / scale[:, None])
        scale = (scale + mean - (weights * excess).sum(axis=1) / weights.sum(axis=1)) / 2
    return level + scale * np.log(top / weights.sum(axis=1)), scale
