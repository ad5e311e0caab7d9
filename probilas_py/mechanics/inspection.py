"""How well inspections see, after Thoft-Christensen."""

import numpy as np

from ..arrays import Numeric

# What to add to a reading, in mV, to have it against copper / copper sulphate.
ELECTRODES = {"cu/cuso4": 0.0, "calomel": -75.0, "ag/agcl": -119.0}
HALF_CELL_SD = 200.0


def detection_probability(
    size: Numeric, a0: float, smallest: float, largest: float, rate: float, false_alarm: float
) -> Numeric:
    """Eq. 8, and a false alarm that is independent of it."""
    found = np.where(size < a0, 0, largest * (1 - (1 - smallest) * np.exp(-rate * np.maximum(size - a0, 0))))
    return false_alarm + (1 - false_alarm) * found


def corrosion_probability(potential: float, sd: float = HALF_CELL_SD) -> float:
    """Eq. 13: the probability of active corrosion at a half-cell reading in mV that has the error `sd`.

    The curve for an exact reading is the straight line through ASTM C876's 10 % at -200 mV and 90 % at -350 mV.

    >>> round(corrosion_probability(-350, 1e-6), 3), round(corrosion_probability(-275), 3)
    (0.9, 0.5)
    """
    z = np.linspace(-6, 6, 1201)
    exact = np.clip(0.5 - (potential + sd * z + 275) * 0.8 / 150, 0, 1)
    return float(np.average(exact, weights=np.exp(-z * z / 2)))
