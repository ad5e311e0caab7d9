"""The peaks of a risk along the member."""

import numpy as np

from ...arrays import Floats

# Two peaks of a path's risk are two hot spots if the risk between them falls to this share of the lower one.
_VALLEY = 0.4
# Stations with this share of a peak's risk are its plateau. So few stations make neither a plateau nor a valley.
_PLATEAU, _NARROW = 0.6, 5


def peaks_of(risk: Floats) -> list[int]:
    """The highest first. On a plateau the sample's noise would pick the place, so its middle is taken."""
    found: list[int] = []
    padded = np.concatenate([[-1], risk, [-1]])
    tops = np.flatnonzero((risk > padded[:-2]) & (risk >= padded[2:]) & (risk > 0))
    for top in tops[np.argsort(-risk[tops], kind="stable")].tolist():
        apart = (
            abs(top - other) > _NARROW and risk[min(top, other) : max(top, other)].min() < _VALLEY * risk[top]
            for other in found
        )
        if all(apart):
            found.append(top)
    return [_middle_of(risk, top) for top in found]


def _middle_of(risk: Floats, top: int) -> int:
    low = np.flatnonzero(risk < _PLATEAU * risk[top])
    start, end = low[low < top].max(initial=-1) + 1, low[low > top].min(initial=len(risk))
    middle = round(float(np.average(np.arange(start, end), weights=risk[start:end] - _PLATEAU * risk[top])))
    return middle if end - start >= _NARROW else top
