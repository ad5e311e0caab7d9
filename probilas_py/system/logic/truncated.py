"""Decision diagrams whose unlikely branches are cut off, always to one side, so that they bound the true function."""

import numpy as np

from ...arrays import Bools, Floats, Ints
from .circuit import FALSE, TRUE

_HALF = (1 << 32) - 1
# A level costs about as much in calls to numpy as this many pairs of nodes do in arithmetic.
_WORK_OF_A_LEVEL = 500


class OutOfWork(Exception):
    """The diagrams need more work than they were allowed."""


class TruncatedDiagrams:
    """Functions are wires, as in a circuit. All that are asked for at once are built together, level by level."""

    def __init__(self, p: Floats, q: Floats, most_work: float) -> None:
        self.work, self.pairs, self._most_work = 0, 0, most_work
        self._p, self._q, self._count = p, q, 1
        # By wire, so that a negation needs no arithmetic. Untouched memory costs nothing.
        size = 2 * (int(most_work) + len(p) + 1)
        self.chance = np.empty(size)
        self._level, self._high, self._low = np.empty((3, size), np.int32)
        self.chance[:2], self._level[:2] = (1, 0), len(p)
        self._known = [(np.array([np.iinfo(np.int64).max]), np.zeros(1, np.int32))] * len(p)

    def event(self, level: int) -> int:
        return int(self._nodes(level, np.array([TRUE]), np.array([FALSE]))[0])

    def both(self, a: Ints, b: Ints, upper: Bools, weights: Floats) -> Ints:
        """For each pair a function that holds wherever both do if `upper`, and else only where both do.

        A branch is cut where the probability that this can misplace, times the pair's weight, is below 1.
        """
        waiting: list[list[Ints]] = [[] for _ in self._p]
        answers = self._ask(a, b, upper, weights, waiting, 0)
        opened, asked = [], len(a)
        blocks = [answers]
        for level, rows in enumerate(waiting):
            if not rows:
                continue
            keys, places, reaches = np.concatenate(rows, axis=1)
            rows.clear()
            keys, merged = np.unique(keys, return_inverse=True)
            reach = np.asarray(np.bincount(merged, reaches.view(np.float64)), np.float64)
            f, g, up = keys >> 32, (keys & _HALF) >> 1, keys & 1
            pf, pg = self.chance[f], self.chance[g]
            loss = np.minimum(pf, pg)
            rarer = np.where(pf < pg, f, g)
            loss = np.where(up, np.minimum(loss, self.chance[(f + g - rarer) ^ 1]), loss)
            kept = np.flatnonzero(reach * loss >= 1)
            results = np.where(up, rarer, FALSE)
            self.pairs += len(kept)
            self.work += len(kept) + _WORK_OF_A_LEVEL
            if self.work > self._most_work:
                raise OutOfWork
            up, reach = up[kept], reach[kept]
            reach = np.concatenate([reach * self._p[level], reach * self._q[level]])
            f, g = self._branches(f[kept], level), self._branches(g[kept], level)
            blocks.append(self._ask(f, g, np.concatenate([up, up]), reach, waiting, asked))
            opened.append((level, places.astype(np.int32), merged.astype(np.int32), results, kept, asked))
            asked += len(f)
        answers = np.concatenate(blocks)
        for level, places, merged, results, kept, start in reversed(opened):
            results[kept] = self._nodes(level, *answers[start : start + 2 * len(kept)].reshape(2, -1))
            answers[places] = results[merged]
        return answers[: len(a)]

    def _branches(self, wires: Ints, level: int) -> Ints:
        here = self._level[wires] == level
        return np.concatenate([np.where(here, self._high[wires], wires), np.where(here, self._low[wires], wires)])

    def _ask(self, a: Ints, b: Ints, upper: Bools, reach: Floats, waiting: list[list[Ints]], start: int) -> Ints:
        """Answer the plain pairs, and file the others under their first level with their places, from `start`."""
        f, g = np.minimum(a, b), np.maximum(a, b)
        answers = np.where((f == TRUE) | (f == g), g, FALSE)
        open_ = np.flatnonzero((f > FALSE) & (f ^ g > 1))
        if len(open_):
            levels = np.minimum(self._level[f[open_]], self._level[g[open_]])
            order = np.argsort(levels.astype(np.min_scalar_type(len(waiting))), kind="stable")
            open_, levels = open_[order], levels[order]
            rows = np.array([f[open_] << 32 | g[open_] << 1 | upper[open_], open_ + start, reach[open_].view(np.int64)])
            edges = [0, *(np.flatnonzero(levels[1:] != levels[:-1]) + 1).tolist()]
            for level, first, end in zip(levels[edges].tolist(), edges, [*edges[1:], len(levels)], strict=True):
                waiting[level].append(rows[:, first:end])
        return answers

    def _nodes(self, level: int, high: Ints, low: Ints) -> Ints:
        """The wires of these nodes, made where they are new. A stored node's high branch is never negated."""
        wires, real = high.copy(), np.flatnonzero(high != low)
        negated = high[real] & 1
        keys, merged = np.unique((high[real] ^ negated) << 32 | low[real] ^ negated, return_inverse=True)
        known_keys, known_wires = self._known[level]
        places = np.searchsorted(known_keys, keys)
        found, new = known_wires[places], np.flatnonzero(known_keys[places] != keys)
        if len(new):
            first, end = 2 * self._count, 2 * (self._count + len(new))
            self._count += len(new)
            found[new], keys, places = np.arange(first, end, 2), keys[new], places[new]
            self._known[level] = np.insert(known_keys, places, keys), np.insert(known_wires, places, found[new])
            self._level[first:end] = level
            for sign in (0, 1):
                high, low, made = keys >> 32 ^ sign, keys & _HALF ^ sign, slice(first + sign, end, 2)
                self._high[made], self._low[made] = high, low
                self.chance[made] = self._p[level] * self.chance[high] + self._q[level] * self.chance[low]
        wires[real] = found[merged] ^ negated
        return wires
