"""Rainflow counting after ASTM E1049, on a signal that comes in pieces."""

import numpy as np

from ..arrays import Floats


class Counter:
    """Cycles come as rows of (range, mean, count), unbinned. Only the reversals still open are kept in memory."""

    def __init__(self) -> None:
        self._open = np.zeros(0)

    def feed(self, samples: Floats) -> Floats:
        """The full cycles that these samples close."""
        points = _reversals(np.concatenate([self._open, samples]))
        closed = []
        while len(points) > 3:
            # A range that is no larger than either neighbour is a full cycle, wherever it lies.
            ranges = np.abs(np.diff(points))
            inner = (ranges[1:-1] <= ranges[:-2]) & (ranges[1:-1] <= ranges[2:])
            inner[1:] &= ~inner[:-1]
            first = np.flatnonzero(inner) + 1
            if len(first) < len(points) / 200:
                # Few close in each sweep, as in a swelling vibration: one pass over the points is quicker.
                points, pairs = _one_by_one(points) if len(first) else (points, np.zeros((0, 2)))
                closed.append(_cycles(pairs[:, 0], pairs[:, 1], 1.0))
                break
            closed.append(_cycles(points[first], points[first + 1], 1.0))
            kept = np.ones(len(points), bool)
            kept[first] = kept[first + 1] = False
            points = points[kept]
        self._open = points
        return np.concatenate([np.zeros((0, 3)), *closed])

    def finish(self) -> Floats:
        """What stays open, as half cycles."""
        return _cycles(self._open[:-1], self._open[1:], 0.5)


def count_cycles(samples: Floats) -> Floats:
    """
    >>> count_cycles(np.array([0.0, 5, 2, 4, 0])).tolist()
    [[2.0, 3.0, 1.0], [5.0, 2.5, 0.5], [5.0, 2.5, 0.5]]
    """
    counter = Counter()
    return np.concatenate([counter.feed(samples), counter.finish()])


def _reversals(samples: Floats) -> Floats:
    if len(samples) and not (changes := samples[1:] != samples[:-1]).all():
        samples = samples[np.append(True, changes)]
    rising = samples[1:] > samples[:-1]
    turns = np.ones(len(samples), bool)
    turns[1:-1] = rising[1:] != rising[:-1]
    return samples[np.flatnonzero(turns)]


def _cycles(start: Floats, end: Floats, count: float) -> Floats:
    return np.stack([np.abs(end - start), (start + end) / 2, np.full(len(start), count)], axis=1)


def _one_by_one(points: Floats) -> tuple[Floats, Floats]:
    stack: list[float] = []
    pairs = []
    for point in points.tolist():
        while len(stack) > 2 and abs(stack[-2] - stack[-3]) >= abs(stack[-1] - stack[-2]) <= abs(point - stack[-1]):
            pairs.append((stack.pop(), stack.pop()))
        stack.append(point)
    return np.array(stack), np.array(pairs).reshape(-1, 2)
