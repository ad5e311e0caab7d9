"""The tree's logic: gate states from event states, and the failure paths of small trees."""

import math
from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import combinations, product

import numpy as np

from ...arrays import Bools, Floats
from ...model.elements.core import Gate

# An event and whether it occurs. A failure path is a set of these that makes a gate occur.
Literal = tuple[str, bool]
Path = frozenset[Literal]
# Whether a node occurs for sure, and whether it can occur.
State = tuple[Bools, Bools]


def gate_state(gate: Gate, inputs: Sequence[State]) -> State:
    """Three-valued logic. A known state has the very same array twice."""
    sure, possible = [state[0] for state in inputs], [state[1] for state in inputs]
    if all(state[0] is state[1] for state in inputs):
        known = _occurs(gate, sure)
        return known, known
    if gate.type == "not":
        return ~possible[0], ~sure[0]
    if gate.type == "xor":
        open_ = reduce(np.logical_or, (state[0] != state[1] for state in inputs))
        parity = _occurs(gate, sure)
        return parity & ~open_, parity | open_
    return _occurs(gate, sure), _occurs(gate, possible)


def _occurs(gate: Gate, inputs: Sequence[Bools]) -> Bools:
    if gate.type == "not":
        return ~inputs[0]
    if gate.type == "atleast":
        return np.asarray(sum(state.astype(np.int32) for state in inputs)) >= (gate.k or 0)
    # Small arrays first, so that few operations have the full size.
    operator = {"or": np.logical_or, "and": np.logical_and, "xor": np.logical_xor}[gate.type]
    return reduce(operator, sorted(inputs, key=np.size))


def gate_margin(gate: Gate, inputs: Sequence[Floats]) -> Floats:
    """A continuous value that is <= 0 where the gate occurs."""
    if gate.type == "not":
        return -inputs[0]
    if gate.type == "xor":
        return reduce(lambda a, b: np.minimum(np.maximum(a, -b), np.maximum(-a, b)), inputs)
    if gate.type == "atleast":
        return np.sort(np.broadcast_arrays(*inputs), axis=0)[(gate.k or 1) - 1]
    return reduce(np.minimum if gate.type == "or" else np.maximum, inputs)


def _needed(gate: Gate, occurs: bool) -> int:
    """How many inputs of an or, and or atleast gate must be in the state `occurs` for the gate to be."""
    count = len(gate.inputs)
    k = {"or": 1, "and": count}.get(gate.type) or gate.k or 1
    return k if occurs else count - k + 1


def _parts(gate: Gate, occurs: bool) -> list[Literal]:
    states = {"not": [not occurs], "xor": [True, False]}.get(gate.type, [occurs])
    return [(fed, state) for fed in gate.inputs for state in states]


class PathLister:
    """All minimal failure paths of a node, as long as there are at most `most`."""

    def __init__(self, gates: Mapping[str, Gate], most: int) -> None:
        self._gates, self._most = gates, most
        self._known: dict[Literal, list[Path] | None] = {}

    def paths(self, name: str, occurs: bool = True) -> list[Path] | None:
        stack = [(name, occurs)]
        while stack:
            node = stack[-1]
            if node in self._known:
                stack.pop()
            elif node[0] not in self._gates:
                self._known[node] = [frozenset([node])]
            else:
                parts = _parts(self._gates[node[0]], node[1])
                waiting = [part for part in parts if part not in self._known]
                if any(self._known.get(part, []) is None for part in parts):
                    # The nodes on the stack need this one, or will not be asked for.
                    self._known[node] = self._known[name, occurs] = None
                    return None
                if waiting:
                    stack += waiting
                else:
                    self._known[node] = self._expand(self._gates[node[0]], node[1])
        return self._known[name, occurs]

    def _expand(self, gate: Gate, occurs: bool) -> list[Path] | None:
        count = len(gate.inputs)
        if gate.type == "not":
            return self._known[gate.inputs[0], not occurs]
        if gate.type == "xor":
            if 2 ** min(count - 1, 60) > self._most:
                return None
            patterns = (states for states in product((True, False), repeat=count) if sum(states) % 2 == occurs)
            ways = [list(zip(gate.inputs, states, strict=True)) for states in patterns]
        else:
            if math.comb(count, _needed(gate, occurs)) > self._most:
                return None
            ways = [list(way) for way in combinations(_parts(gate, occurs), _needed(gate, occurs))]
        found: list[Path] = []
        for way in ways:
            paths = self._known[way[0]] or []
            for part in way[1:]:
                others = self._known[part] or []
                if len(paths) * len(others) > 4 * self._most:
                    return None
                pairs = ((a, b) for a in paths for b in others)
                paths = minimal([a | b for a, b in pairs if not any((name, not state) in a for name, state in b)])
            found += paths
            if len(found) > 4 * self._most:
                return None
        found = minimal(found)
        return found if len(found) <= self._most else None


def minimal(paths: Sequence[Path]) -> list[Path]:
    """Without the paths that contain another one."""
    if frozenset() in paths:
        return [frozenset()]
    kept: list[Path] = []
    filed: dict[Literal, list[Path]] = {}
    for path in sorted(dict.fromkeys(paths), key=len):
        if not any(other <= path for literal in path for other in filed.get(literal, ())):
            kept.append(path)
            filed.setdefault(min(path, key=lambda literal: len(filed.get(literal, ()))), []).append(path)
    return kept


def explain(gates: Mapping[str, Gate], order: Sequence[str], occurring: set[str]) -> Path:
    """A path that accounts for the state of the last node in `order`, when just the `occurring` events occur."""
    states: dict[str, bool] = {}
    reasons: dict[str, Path] = {}
    for name in order:
        if (gate := gates.get(name)) is None:
            states[name] = name in occurring
            reasons[name] = frozenset([(name, states[name])])
            continue
        count = sum(states[fed] for fed in gate.inputs)
        if gate.type in ("not", "xor"):
            states[name], deciding = count % 2 == (gate.type == "xor"), list(gate.inputs)
        else:
            states[name] = count >= _needed(gate, True)
            agreeing = sorted(
                (fed for fed in gate.inputs if states[fed] == states[name]), key=lambda n: len(reasons[n])
            )
            deciding = agreeing[: _needed(gate, states[name])]
        reasons[name] = reasons[deciding[0]].union(*(reasons[fed] for fed in deciding[1:]))
    return reasons[order[-1]]


def reasons_for(gates: Mapping[str, Gate], order: Sequence[str], known: Mapping[str, bool]) -> dict[str, list[str]]:
    """For each gate whose state follows from the `known` events alone, the inputs that decide it."""
    states, deciding = dict(known), {}
    for name in order:
        if (gate := gates.get(name)) is None:
            continue
        if gate.type in ("not", "xor"):
            if all(fed in states for fed in gate.inputs):
                states[name] = sum(states[fed] for fed in gate.inputs) % 2 == (gate.type == "xor")
                deciding[name] = list(gate.inputs)
            continue
        for occurs in (True, False):
            if len(agreeing := [fed for fed in gate.inputs if states.get(fed) is occurs]) >= _needed(gate, occurs):
                states[name], deciding[name] = occurs, agreeing
    return deciding
