"""Load model 1 across the deck: on the whole of it, and on its most loaded web."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..arrays import Floats
from ..knowledge.bridge_schema import LoadModel

_LANE = 3.0
_NARROWEST_TWO_LANES = 5.4
_PLACINGS = 25
# A slab carries a lane on this many times its depth beyond the lane's own width: 2.5 to each side.
_SLAB_SPREAD = 5.0
Share = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Loading:
    """As if on the whole deck: one axle of all tandems in MN, the distributed load in MN/m, and single vehicles.

    `lanes` are the factors on a vehicle in the worst lane and in the next, and `slope` the first one's change per m.
    """

    axle: float
    distributed: float
    lanes: tuple[float, float]
    slope: float = 0.0


def lanes_of(carriageway: float) -> tuple[int, float]:
    """Their number and width, by EN 1991-2, table 4.1.

    >>> lanes_of(5.0), lanes_of(5.6), lanes_of(10.5)
    ((1, 3.0), (2, 2.8), (3, 3.0))
    """
    if _NARROWEST_TWO_LANES <= carriageway < 2 * _LANE:
        return 2, carriageway / 2
    return max(int(carriageway / _LANE + 1e-9), 1), min(_LANE, carriageway)


def _loading(share: Share, carriageway: float, model: LoadModel) -> Loading:
    """The lanes lie side by side where they do most harm. `share` takes the distance from the middle of the deck."""
    count, width = lanes_of(carriageway)
    axles, pressures = (
        np.array([values[min(n, len(values) - 1)] for n in range(count)]) for values in (model.axles, model.pressures)
    )
    starts = np.linspace(-carriageway / 2, carriageway / 2 - count * width, _PLACINGS)
    centres, strip = starts[:, None] + width * (np.arange(count) + 0.5), (np.arange(60) + 0.5) / 60 - 0.5
    wheels = (share(centres - model.track / 2) + share(centres + model.track / 2)).clip(0) / 2
    order = np.argsort(-wheels, axis=1, kind="stable")
    wheels, centres = np.take_along_axis(wheels, order, axis=1), np.take_along_axis(centres, order, axis=1)
    lane_areas = share(centres[:, :, None] + width * strip).clip(0).mean(axis=2) * width
    everywhere = share(carriageway * strip).clip(0).mean() * carriageway * model.pressures[-1]
    distributed = everywhere + lane_areas @ (pressures - model.pressures[-1])
    worst = int((wheels @ axles).argmax())
    slope = np.abs(np.diff(share(centres[worst, 0] + np.array([-0.25, 0.25]))))[0] / 0.5
    lanes = (float(wheels[worst, 0]), float(wheels[worst, 1]) if count > 1 else 0.0)
    return Loading(float(wheels[worst] @ axles) / 1000, float(distributed.max()) / 1000, lanes, float(slope))


def on_whole_deck(bridge: Any, model: LoadModel) -> Loading:
    return _loading(np.ones_like, bridge.carriageway, model)


def _web_shares(bridge: Any, least_height: float) -> list[Share]:
    """Ways in which a web takes its part of a load, times the number of webs. The first is that of a stiff deck."""
    section = bridge.section
    if section.shape == "slab":
        width, carriageway = min(_LANE + _SLAB_SPREAD * least_height, section.deck_width), bridge.carriageway
        middle = min(carriageway / 2 - _LANE / 2, (section.deck_width - width) / 2)
        return [
            lambda y: section.deck_width / width * (0.5 + (width / 2 - np.abs(y - middle)) / least_height).clip(0, 1)
        ]
    if (count := section.webs) == 1:
        return []
    webs = section.web_spacing * (np.arange(count) - (count - 1) / 2)
    if section.shape == "box":
        # The cell carries the torque as a shear flow, half of it in the outer webs.
        return [lambda y: 1 + count * y / (2 * np.ptp(webs))]

    def by_lever(web: float, y: Floats) -> Floats:
        reach = (y - web) / section.web_spacing
        return count * (1 + (reach if web == webs[-1] else -np.abs(reach))).clip(0)

    # The deck lies between a rigid one and one that is hinged over each web.
    return [lambda y: 1 + count * y * webs[-1] / (webs @ webs), *(partial(by_lever, web) for web in webs[count // 2 :])]


def on_most_loaded_web(bridge: Any, model: LoadModel, least_height: float, in_bending: bool = False) -> Loading:
    """As if every web carried as much. An axle near a support stays on the nearest webs; all other load spreads."""
    shares = _web_shares(bridge, least_height)[: 1 if in_bending else None]
    found = [_loading(share, bridge.carriageway, model) for share in [lambda y: np.ones_like(y), *shares]]
    worst = max(found, key=lambda loading: loading.axle)
    lanes = (max(loading.lanes[0] for loading in found), worst.lanes[1])
    return Loading(worst.axle, max(loading.distributed for loading in found[:2]), lanes, worst.slope)
