"""A slab's load factor for many sets of inputs at once.

The load factor is the least over all mechanisms, and each mechanism's work is linear in the inputs. So every row takes
the best of the mechanisms found so far, and `refine` optimises afresh at the rows that matter and keeps what it finds.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..arrays import Floats, Ints, Numeric
from .lower_bound import Field, best_field
from .slabs import Slab, factor_slopes, load_factors
from .yield_lines import Pattern, best_pattern

_GAIN = 1e-3
# At inputs this close to some already optimised, the error is of the second order.
_SAME = 0.04
_BLOCK = 4096


@dataclass(frozen=True)
class Analysis:
    """A yield-line `pattern`, or else a lower bound with about so many `elements`."""

    slab: Slab
    pattern: int = 0
    elements: int = 0
    planes: bool = False

    def solve(self, inputs: Floats) -> Pattern | Field:
        return _solved(self, tuple(float(f"{value:.9g}") for value in inputs))

    def factor(self, inputs: Floats) -> float:
        return float(load_factors(self.slab, self.solve(inputs).mechanism[None], inputs[None])[0, 0])


@lru_cache(maxsize=512)
def _solved(analysis: Analysis, inputs: tuple[float, ...]) -> Pattern | Field:
    if analysis.pattern:
        return best_pattern(analysis.slab, analysis.pattern, np.array(inputs))
    return best_field(analysis.slab, analysis.elements, analysis.planes, np.array(inputs))


def _as_rows(inputs: tuple[Numeric, ...]) -> tuple[Floats, tuple[int, ...]]:
    table = np.stack(np.broadcast_arrays(*inputs), axis=-1).astype(float)
    return table.reshape(-1, len(inputs)), table.shape[:-1]


class Collapse:
    def __init__(self, analysis: Analysis) -> None:
        self.analysis, self._slab = analysis, analysis.slab
        size = self._slab.moment_count + len(self._slab.loads)
        self._mechanisms, self._optimised = np.zeros((0, size)), np.zeros((0, size))

    def exact(self, *inputs: Numeric) -> Floats:
        rows, shape = _as_rows(inputs)
        return np.reshape([self.analysis.factor(row) if np.isfinite(row).all() else np.nan for row in rows], shape)

    def factor(self, *inputs: Numeric) -> Floats:
        rows, shape = _as_rows(inputs)
        return self._best(rows)[0].reshape(shape)

    def linearised(self, *inputs: Numeric) -> tuple[Floats, Floats]:
        """The factor, and its slope in each input."""
        rows, shape = _as_rows(inputs)
        factors, which = self._best(rows)
        slopes = factor_slopes(self._slab, self._mechanisms[which], rows, factors) if len(self._mechanisms) else rows
        return factors.reshape(shape), slopes.T.reshape(-1, *shape)

    def _best(self, rows: Floats) -> tuple[Floats, Ints]:
        if not len(self._mechanisms) and (usable := np.isfinite(rows).all(axis=1)).any():
            self._explore(np.median(rows[usable], axis=0))
        best, which = np.full(len(rows), np.nan), np.zeros(len(rows), np.intp)
        for start in range(0, len(rows) if len(self._mechanisms) else 0, _BLOCK):
            factors = load_factors(self._slab, self._mechanisms, rows[block := slice(start, start + _BLOCK)])
            which[block] = factors.argmin(axis=1)
            best[block] = factors[np.arange(len(factors)), which[block]]
        return best, which

    def _explore(self, usual: Floats) -> None:
        """Mechanisms that only weak steel or a heavy load would bring about, which no search would otherwise see."""
        count, places = self._slab.moment_count, np.arange(len(usual))
        weak = [(places < count) & (places % 4 == kind) for kind in range(4)]
        weak += [(places < count) & (places // 4 == region) for region in range(count // 4)]
        heavy = [places == count + load for load in np.flatnonzero(self._slab.scaled)]
        changes = [np.where(chosen, 0.4, 1) for chosen in weak] + [np.where(chosen, 3.0, 1) for chosen in heavy]
        # A pattern has few shapes, and they differ mainly with the steel.
        for row in (usual, *(usual * change for change in changes[: 2 if self.analysis.pattern else None])):
            self._optimise(row)

    def refine(self, *inputs: Numeric) -> bool:
        """Whether optimising at these inputs has lowered a load factor."""
        rows = _as_rows(inputs)[0]
        return sum(self._optimise(row) for row in rows[np.isfinite(rows).all(axis=1)]) > 0

    def _optimise(self, row: Floats) -> bool:
        count, shape = self._slab.moment_count, row.copy()
        # Scaling all scaled loads alike changes no mechanism, nor does scaling all the other inputs.
        moving = np.append(np.zeros(count, bool), self._slab.scaled)
        shape[moving] /= np.abs(row[moving]).max() or 1
        shape[~moving] /= np.abs(row[:count]).max() or 1
        if (np.abs(self._optimised - shape) <= _SAME * np.abs(shape)).all(axis=1).any():
            return False
        self._optimised = np.vstack([self._optimised, shape])
        self._mechanisms = np.vstack([self._mechanisms, self.analysis.solve(row).mechanism])
        factors = load_factors(self._slab, self._mechanisms, row[None])[0]
        gain = factors[:-1].min(initial=np.inf) - factors[-1]
        if not gain > 0:
            self._mechanisms = self._mechanisms[:-1]
        return bool(gain > _GAIN * max(abs(factors[-1]), 1))
