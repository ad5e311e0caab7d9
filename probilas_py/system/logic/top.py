"""The probability of one node alone, from independent events: exact module by module, or else bounded."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...arrays import Floats
from ...model.elements.core import Gate
from ...progress import Progress
from . import bounds
from .circuit import AND, XOR, circuit_of
from .diagram import Diagram, TooEntangled, Waiting
from .modules import Module, modules_of
from .ordering import by_fewest_new_events, by_sharing
from .rewriting import simplified

# The share of a diagram's limits that a module may spend. Beyond it, bounds make better use of the time.
_EFFORT = 0.6


@dataclass(frozen=True)
class TopChance:
    """The lowest and highest values, each as p and 1 - p in each case."""

    lowest: Floats
    highest: Floats
    is_exact: bool


def top_chance(gates: Mapping[str, Gate], top: str, events: Sequence[str], p: Floats, progress: Progress) -> TopChance:
    """`p` has shape (events, cases)."""
    certain = np.flatnonzero((p == 0).all(axis=1) | (p == 1).all(axis=1)).tolist()
    circuit, wire = simplified(*circuit_of(gates, top, events, {events[row]: bool(p[row, 0]) for row in certain}))
    chances = dict(enumerate(np.stack([p, 1 - p], axis=1), 1))
    chances[0] = np.repeat([[1.0], [0.0]], p.shape[1], axis=1)
    # A module that is too large is bounded together with those above it, so the effort goes where the top feels it.
    unsolved: Module = {}
    for module in modules_of(circuit, wire):
        if not any(fed >> 1 in unsolved for node in module.values() for fed in node.inputs):
            try:
                chances[next(reversed(module))] = _exact(module, chances, partial(progress, "Decision diagram"))
                continue
            except TooEntangled:
                pass
        unsolved |= module
    if not unsolved:
        exact = _of_wire(wire, chances)
        return TopChance(exact, exact, True)
    found: list[Floats] = []
    for case in range(p.shape[1]):
        leaves = {number: chance[:, case] for number, chance in chances.items()}
        rows = bounds.bound(
            unsolved,
            leaves,
            bounds.MOST_WORK / p.shape[1],
            lambda done: progress("Bounds", (len(found) + done) / p.shape[1]),
        )
        found.append(rows[::-1] if wire & 1 else rows)
    (low, high), (low_q, high_q) = np.stack(found, axis=-1)
    return TopChance(np.array([low, high_q]), np.array([high, low_q]), False)


def _of_wire(wire: int, chances: Mapping[int, Floats]) -> Floats:
    return chances[wire >> 1][::-1] if wire & 1 else chances[wire >> 1]


def _exact(module: Module, chances: Mapping[int, Floats], waiting: Waiting) -> Floats:
    kind, inputs = next(reversed(module.values()))
    if len(module) == 1 and kind == AND:
        p, q = np.stack([_of_wire(wire, chances) for wire in inputs], axis=1)
        so_far = p.cumprod(axis=0)
        # Summed by the first input that fails to hold, since 1 - p would lose a small value.
        return np.array([so_far[-1], q[0] + (so_far[:-1] * q[1:]).sum(axis=0)])
    # No order suits all trees. The first is often by far the best, and the second is the safer one for a large module.
    try:
        return _by_diagram(module, by_fewest_new_events(module), chances, waiting, 0)
    except TooEntangled:
        return _by_diagram(module, by_sharing(module), chances, waiting, _EFFORT)


def _by_diagram(
    module: Module, nodes: list[int], chances: Mapping[int, Floats], waiting: Waiting, effort: float
) -> Floats:
    gates, order, signs = _as_gates(module, nodes)
    diagram = Diagram(gates, order[-1:], waiting, order, effort)
    p, q = np.stack([chances[int(name) >> 1] for name in diagram.events], axis=1)
    both = np.concatenate([diagram.probabilities(p, q), diagram.probabilities(p, q, False)])
    return both[::-1] if signs[next(reversed(module))] else both


def _as_gates(module: Module, nodes: list[int]) -> tuple[dict[str, Gate], list[str], dict[int, int]]:
    """Gates named by their wires, all nodes in order, and for each node 1 if it is its negation that was built.

    Negating a diagram copies it. So where most of a gate's inputs are at hand negated, its dual is built instead.
    """
    gates: dict[str, Gate] = {}
    order: list[str] = []
    signs: dict[int, int] = {}
    for number in nodes:
        sign = 0
        if number in module:
            kind, inputs = module[number]
            votes = [1 if wire & 1 != signs[wire >> 1] else -1 for wire in inputs]
            # Gates are larger than events, and so count for more.
            lean = sum(
                vote * (len(inputs) if wire >> 1 in module else 1) for vote, wire in zip(votes, inputs, strict=True)
            )
            sign = int(kind != XOR and lean > 0)
            for wire in inputs:
                if (wire ^ sign) & 1 != signs[wire >> 1] and str(wire ^ sign) not in gates:
                    gates[str(wire ^ sign)] = Gate(type="not", inputs=(str(wire ^ sign ^ 1),))
                    order.append(str(wire ^ sign))
            k = None if kind in (AND, XOR) else len(inputs) - kind + 1 if sign else kind
            type_ = "atleast" if k else "xor" if kind == XOR else "or" if sign else "and"
            gates[str(2 * number + sign)] = Gate(type=type_, k=k, inputs=tuple(str(wire ^ sign) for wire in inputs))
        signs[number] = sign
        order.append(str(2 * number + sign))
    return gates, order, signs
