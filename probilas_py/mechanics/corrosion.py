"""Loss of bar area. Units: mm."""

import numpy as np

from ..arrays import Numeric


def pitted_area(diameter: Numeric, pit: Numeric) -> Numeric:
    """Area left of a bar with a round pit of this depth (Val and Melchers): a circle less its overlap with another.

    >>> round(float(pitted_area(20.0, 10.0)), 2)
    191.32
    """
    share = np.clip(pit / np.maximum(diameter, 1e-300), 0, 1)
    lost = share**2 * np.arccos(share) + np.arcsin(share) / 2 - share * np.sqrt(1 - share**2) / 2
    return diameter**2 * np.maximum(np.pi / 4 - lost, 0)
