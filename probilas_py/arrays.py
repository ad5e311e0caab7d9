"""Array types shared by all layers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Ints = NDArray[np.intp]
# A number or an array of numbers that broadcasts against its neighbours.
Numeric = Any
