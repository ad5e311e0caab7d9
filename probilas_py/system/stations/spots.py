"""Readings that fall on one place of the line. Across the deck they are different spots, and the worst one counts."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace

import numpy as np
from scipy.special import chdtri

from ...arrays import Floats
from ...model.edits import with_keys
from ...model.elements import DetectionCurve, Observation
from ...model.model import Model
from ...model.readings import Reading
from ..likelihood import Row

# Readings nearer than this, in m, are at one place. They scatter beyond their errors at this level of significance.
_SAME_PLACE, _SIGNIFICANCE = 0.05, 0.05


def _as_finding(row: Row, reading: Reading) -> Row:
    """A potential as a yes or no with the same odds between active and passive steel."""
    o, kinds = row.observation, reading.populations
    assert kinds is not None and o.value is not None
    odds = np.exp(
        np.clip(((o.value - kinds.passive) ** 2 - (o.value - kinds.active) ** 2) / (2 * (o.sd or 1) ** 2), -30, 30)
    )
    odds = ((1 - kinds.mistaken) * odds + kinds.mistaken) / (1 - kinds.mistaken + kinds.mistaken * odds)
    found = odds > 1
    chances = {"largest": 1.0, "false_alarm": 1 / odds} if found else {"largest": 1 - odds, "false_alarm": 0.0}
    pod = DetectionCurve(a0=0, smallest=1, rate=1, **{key: float(chance) for key, chance in chances.items()})
    return replace(row, observation=with_keys(o, value=None, sd=None, cov=None, detected=bool(found), pod=pod))


def scatter(observations: list[Observation]) -> bool:
    """Whether measured values differ by more than their errors explain."""
    values, sds = np.array([(o.value, o.sd or (o.cov or 0) * abs(o.value or 0)) for o in observations]).T
    misfit = (((values - np.average(values, weights=sds**-2)) / sds) ** 2).sum()
    return bool(len(values) > 1 and misfit > chdtri(len(values) - 1, _SIGNIFICANCE))


def worst_spots(model: Model, rows: list[Row], stations: Floats) -> tuple[list[Row], list[str]]:
    """The rows that count, and a note if a worst spot stands for others. A map's readings move to their station."""
    groups: dict[tuple[str, float, Hashable], list[Row]] = defaultdict(list)
    middles, kept, uneven = (stations[1:] + stations[:-1]) / 2, [], dict[str, int]()
    for row in rows:
        o, reading = row.observation, model.readings.get(row.observation.reading or "")
        if reading is None or o.value is None or o.x is None:
            kept.append(row)
            continue
        place = float(stations[np.searchsorted(middles, o.x)]) if reading.mapped else round(o.x / _SAME_PLACE)
        groups[str(o.reading), place, (o.quantity, o.member, round(row.age) * reading.ages)].append(row)
    for (name, place, _), own in groups.items():
        reading = model.readings[name]
        worst = (min if reading.worse == "lower" else max)(own, key=lambda row: row.observation.value or 0)
        if reading.mapped:
            worst = replace(worst, observation=with_keys(worst.observation, x=place))
            kept.append(_as_finding(worst, reading) if reading.populations else worst)
        elif len(own) > 1 and scatter([row.observation for row in own]):
            kept.append(worst)
            uneven[name] = uneven.get(name, 0) + 1
        else:
            kept += own
    return kept, [
        f"At {count} position{'s' * (count > 1)}, readings of {name} differ by more than their error. They are taken as"
        " different spots of the section, and the worst one counts."
        for name, count in uneven.items()
    ]
