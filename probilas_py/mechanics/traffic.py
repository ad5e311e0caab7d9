"""Load effects of vehicles."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Numeric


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
