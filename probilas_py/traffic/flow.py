"""Free-flowing lorries in two lanes, day by day (El Hajj Chehade and others, section 3.2.1). Units: kN, m and s."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..model.elements.traffic import FlowClass

SPEED, LEAST_GAP, DAY = 22.0, 5.5, 86_400.0


@dataclass(frozen=True)
class Vehicles:
    """A row for each. Axles that a vehicle lacks have no load."""

    times: Floats
    lanes: Ints  # 0 or 1
    speeds: Floats
    loads: Floats
    offsets: Floats  # of the axles, behind the first

    def take(self, rows: np.ndarray | slice) -> "Vehicles":
        return Vehicles(*(array[rows] for array in vars(self).values()))


@dataclass(frozen=True)
class Flow:
    classes: Sequence[FlowClass]
    hourly: Floats  # lorries in each lane and hour of the day


def simulate_days(flow: Flow, days: int, generator: np.random.Generator) -> Iterator[Vehicles]:
    most = max(len(kind.axles) for kind in flow.classes)
    shares, offsets = np.zeros((2, len(flow.classes), most))
    modes = []
    for index, kind in enumerate(flow.classes):
        shares[index, : len(kind.axles)] = kind.shares
        offsets[index] = np.pad(np.cumsum([0, *kind.spacings]), (0, most - len(kind.axles)), "edge")
        for mode in kind.modes:
            mean, variance = (
                (mode.mean - kind.lower) / (kind.upper - kind.lower),
                (mode.sd / (kind.upper - kind.lower)) ** 2,
            )
            size, chance = mean * (1 - mean) / variance - 1, kind.share * mode.share / sum(m.share for m in kind.modes)
            modes.append((index, chance, mean * size, (1 - mean) * size, kind.lower, kind.upper))
    owner, chances, a, b, lower, upper = np.array(modes).T
    for _ in range(days):
        counts = generator.poisson(flow.hourly)
        lanes = np.repeat([0, 1], counts.sum(axis=1))
        drawn = generator.choice(len(modes), len(lanes), p=chances / chances.sum())
        kinds, weights = (
            owner[drawn].astype(np.intp),
            lower[drawn] + (upper - lower)[drawn] * generator.beta(a[drawn], b[drawn]),
        )
        times = np.empty(len(lanes))
        for lane, hourly in enumerate(counts):
            # Poisson arrivals, each pushed back by the vehicles ahead and their least gaps, have the gaps of eq. 9.
            arrivals = np.sort(3600 * (np.repeat(np.arange(24), hourly) + generator.random(hourly.sum())))
            room = (offsets[kinds[lanes == lane], -1] + LEAST_GAP) / SPEED
            times[lanes == lane] = arrivals + room.cumsum() - room
        yield Vehicles(times, lanes, np.full(len(lanes), SPEED), weights[:, None] * shares[kinds], offsets[kinds])
