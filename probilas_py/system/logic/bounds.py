"""Bounds on the probability of a module whose exact diagram is too large.

Each gate gets two truncated diagrams: one that implies it and one that it implies. An AND keeps both relations and a
negation swaps them, so they hold for any logic. Estimates steer where to cut, and so affect only the bounds' width.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Mapping

import numpy as np

from ...arrays import Floats
from .circuit import AND, FALSE, TRUE, XOR, Circuit
from .modules import Module
from .ordering import by_fewest_new_events
from .truncated import OutOfWork, TruncatedDiagrams

# In pairs of nodes; about 15 s. A limit of time would make the result depend on the machine.
MOST_WORK = 36_000_000
# The first cut, as a share of the top's estimate, and by how much each pass may refine it.
_FIRST_CUT = 1e-4
_LEAST_STEP, _FIRST_STEP, _LARGEST_STEP = 2, 30, 1000
_MOST_PASSES = 8
_NARROW_ENOUGH = 1e-7
# Far above the rounding errors of sums of positive terms.
_ROUNDING = 1e-10
_SAMPLES = 1 << 17
_MOST_SAMPLED_BITS = 1 << 30
_BOOST = 2


def bound(module: Module, chances: Mapping[int, Floats], most_work: float, done: Callable[[float], None]) -> Floats:
    """From each leaf's p and 1 - p: the module's lowest and highest p, and its lowest and highest 1 - p, as rows."""
    leaves = [number for number in by_fewest_new_events(module) if number not in module]
    p, q = np.array([chances[leaf] for leaf in leaves]).T
    pairs = _Pairs(module, leaves)
    weights, estimate = _influences(pairs, p, q)
    best = _by_frechet(pairs, p, q)
    cut, spent, passes = _FIRST_CUT * estimate, 0.0, list[tuple[float, int]]()

    def report(work: float) -> None:
        done((spent + work) / most_work)

    for _ in range(_MOST_PASSES):
        if np.ptp(best, axis=1).min() <= _NARROW_ENOUGH * best[:, 1].min():
            break
        # Until one pass has ended, some work is kept back for a coarser one.
        allowed = (most_work - spent) * (1 if passes else 0.6)
        diagrams = TruncatedDiagrams(p, q, allowed)
        try:
            found = _by_diagrams(pairs, diagrams, weights / cut, report)
        except OutOfWork:
            if passes:
                break
            cut, spent = cut * _LARGEST_STEP, spent + allowed
            continue
        best = np.column_stack([np.maximum(best, found)[:, 0], np.minimum(best, found)[:, 1]])
        spent += diagrams.work
        passes.append((cut, diagrams.pairs + 1))
        step = _next_step(passes, most_work - spent - (diagrams.work - diagrams.pairs))
        if step < _LEAST_STEP:
            break
        cut /= step
    return np.minimum(best * [1 - _ROUNDING, 1 + _ROUNDING], 1)


def _next_step(passes: list[tuple[float, int]], pairs_left: float) -> float:
    """By how much the cut can fall, if the number of pairs goes on growing as a power of it."""
    cut, pairs = passes[-1]
    room = max(0.85 * pairs_left / pairs, 0)
    if len(passes) == 1:
        return min(room**2, _FIRST_STEP)
    power = math.log(pairs / passes[-2][1]) / math.log(passes[-2][0] / cut)
    return min(room ** (1 / max(power, 0.1)), _LARGEST_STEP)


class _Pairs:
    """The module as ANDs of two wires, in `stages` whose gates do not depend on each other."""

    def __init__(self, module: Module, leaves: list[int]) -> None:
        self._circuit, self._depth = Circuit(len(leaves)), dict.fromkeys(range(len(leaves) + 1), 0)
        wires = {leaf: 2 * number for number, leaf in enumerate(leaves, 1)}
        for number, (kind, inputs) in module.items():
            self.top = wires[number] = self._gate(kind, [wires[wire >> 1] ^ wire & 1 for wire in inputs])
        self.size, self.leaf_count = len(self._depth), len(leaves)
        self.gates = [(number, *node.inputs) for number, node in self._circuit.under(self.top).items()]
        stages = defaultdict(list)
        for gate in self.gates:
            stages[self._depth[gate[0]]].append(gate)
        self.stages = [np.array(stages[depth]).T for depth in sorted(stages)]

    def _both(self, a: int, b: int) -> int:
        wire = self._circuit.all_of((a, b))
        self._depth.setdefault(wire >> 1, 1 + max(self._depth[a >> 1], self._depth[b >> 1]))
        return wire

    def _either(self, a: int, b: int) -> int:
        return self._both(a ^ 1, b ^ 1) ^ 1

    def _gate(self, kind: int, inputs: list[int]) -> int:
        if kind not in (AND, XOR):
            at_least = [TRUE] + [FALSE] * kind
            for done, wire in enumerate(inputs, 1):
                for count in range(min(done, kind), max(kind - 1 - (len(inputs) - done), 0), -1):
                    at_least[count] = self._either(self._both(wire, at_least[count - 1]), at_least[count])
            return at_least[kind]
        # Joining the shallowest first gives the fewest stages.
        queue = sorted((self._depth[wire >> 1], wire) for wire in inputs)
        while len(queue) > 1:
            a, b = heapq.heappop(queue)[1], heapq.heappop(queue)[1]
            wire = self._both(a, b) if kind == AND else self._either(self._both(a, b ^ 1), self._both(a ^ 1, b))
            heapq.heappush(queue, (self._depth[wire >> 1], wire))
        return queue[0][1]


def _influences(pairs: _Pairs, p: Floats, q: Floats) -> tuple[Floats, float]:
    """How often each node decides the top, and how often the top is in its rarer state, in a fixed sample."""
    words = max(min(_SAMPLES, _MOST_SAMPLED_BITS // pairs.size) // 64, 1)
    generator, count = np.random.default_rng(0), 64 * words
    states, decides = np.zeros((2, pairs.size, words), np.uint64)
    # Rare states are drawn more often, so that gates which matter only beside other failures are seen.
    boosted = np.where(p < q, np.minimum(_BOOST * p, 0.5), 1 - np.minimum(_BOOST * q, 0.5))
    for number, chance in enumerate(boosted.tolist(), 1):
        states[number] = np.packbits(generator.random(count, np.float32) < chance).view(np.uint64)

    def state(wire: int) -> np.ndarray:
        return ~states[wire >> 1] if wire & 1 else states[wire >> 1]

    for number, a, b in pairs.gates:
        states[number] = state(a) & state(b)
    decides[pairs.top >> 1] = ~np.uint64(0)
    for number, a, b in reversed(pairs.gates):
        decides[a >> 1] |= decides[number] & state(b)
        decides[b >> 1] |= decides[number] & state(a)
    hits = int(np.bitwise_count(state(pairs.top)).sum())
    return (np.bitwise_count(decides).sum(axis=1) + 1) / count, (min(hits, count - hits) + 1) / count


def _by_frechet(pairs: _Pairs, p: Floats, q: Floats) -> Floats:
    """Wide bounds that hold for any dependence between gates, and cost nothing."""
    low = np.zeros(2 * pairs.size)
    low[TRUE], low[2 : 2 * len(p) + 2] = 1, np.column_stack([p, q]).ravel()
    high = low.copy()
    for number, a, b in pairs.stages:
        low[2 * number] = np.maximum(np.maximum(low[a] - high[b ^ 1], low[b] - high[a ^ 1]) - _ROUNDING, 0)
        high[2 * number] = np.minimum(high[a], high[b])
        low[2 * number + 1] = np.maximum(low[a ^ 1], low[b ^ 1])
        high[2 * number + 1] = np.minimum(high[a ^ 1] + high[b ^ 1], 1)
    return np.array([[low[wire], high[wire]] for wire in (pairs.top, pairs.top ^ 1)])


def _by_diagrams(
    pairs: _Pairs, diagrams: TruncatedDiagrams, weights: Floats, worked: Callable[[float], None]
) -> Floats:
    # For each wire, a function that implies it. The negation of the opposite wire's is implied by it.
    inner = np.zeros(2 * pairs.size, np.int64)
    inner[2 : 2 * pairs.leaf_count + 2 : 2] = [diagrams.event(level) for level in range(pairs.leaf_count)]
    inner[1::2] = inner[::2] ^ 1
    for number, a, b in pairs.stages:
        worked(diagrams.work)
        first, second = (np.concatenate([inner[wire], inner[wire ^ 1] ^ 1]) for wire in (a, b))
        upper = np.arange(len(first)) >= len(number)
        found = diagrams.both(first, second, upper, np.tile(weights[number], 2))
        inner[2 * number], inner[2 * number + 1] = found[~upper], found[upper] ^ 1
    return diagrams.chance[np.array([[inner[wire], inner[wire ^ 1] ^ 1] for wire in (pairs.top, pairs.top ^ 1)])]
