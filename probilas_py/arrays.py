"""Array types shared by all layers."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Ints = NDArray[np.intp]
# A number or an array of numbers that broadcasts against its neighbours.
Numeric = float | Floats
# What picks elements along one axis.
Index = int | slice | Ints | Bools


def as_slice(rows: Ints) -> slice | Ints:
    """A slice, which copies nothing, if the rows follow each other."""
    return slice(int(rows[0]), int(rows[-1]) + 1) if rows[-1] - rows[0] + 1 == len(rows) else rows
