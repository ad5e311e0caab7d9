"""Rewrites a circuit into an equivalent one whose decision diagrams are smaller."""

from collections.abc import Mapping

from .circuit import AND, FALSE, TRUE, Circuit, Node, uses_of

_MOST_ROUNDS = 6
# A round that leaves more than this share of the wires is the last.
_LITTLE_GAIN = 0.97


def simplified(circuit: Circuit, top: int) -> tuple[Circuit, int]:
    size = 0
    for _ in range(_MOST_ROUNDS):
        for rewrite in (_merge, _absorb, _factor):
            gates, circuit = circuit.under(top), Circuit(circuit.event_count)
            top = rewrite(gates, top, circuit) if gates else top
        before, size = size, sum(len(node.inputs) for node in circuit.under(top).values())
        if before and size > _LITTLE_GAIN * before:
            break
    gates, circuit = circuit.under(top), Circuit(circuit.event_count)
    return circuit, _group(gates, top, circuit) if gates else top


def _moved(wire: int, places: Mapping[int, int]) -> int:
    return places.get(wire >> 1, wire & ~1) ^ (wire & 1)


def _merge(gates: Mapping[int, Node], top: int, new: Circuit) -> int:
    """An AND takes over the inputs of an AND that only it uses."""
    uses, places = uses_of(gates), dict[int, int]()
    for number, (kind, inputs) in gates.items():
        wires: list[int] = []
        for wire in inputs:
            moved = _moved(wire, places)
            inner = new.gates.get(moved >> 1) if kind == AND and not moved & 1 and uses[wire >> 1] == 1 else None
            wires += inner.inputs if inner and inner.kind == AND else (moved,)
        places[number] = new.gate(kind, wires)
    return _moved(top, places)


def _absorb(gates: dict[int, Node], top: int, new: Circuit) -> int:
    """In x AND f(x), f matters only where x holds. So x is true in a gate that only such ANDs lead to."""
    given = {top >> 1: 0}  # for each gate, a bit for each wire that holds wherever the gate matters
    bits = {number: 2 * index for index, number in enumerate(n for n, count in uses_of(gates).items() if count > 1)}
    for number, (kind, inputs) in reversed(gates.items()):
        holding = given[number]
        if kind == AND:
            holding |= sum(1 << bits[wire >> 1] + (wire & 1) for wire in inputs if wire >> 1 in bits)
        for wire in inputs:
            if wire >> 1 in gates:
                given[wire >> 1] = given.get(wire >> 1, holding) & holding
    places: dict[int, int] = {}
    for number, (kind, inputs) in gates.items():
        holding, wires = given[number], []
        for wire in inputs:
            state = holding >> bits[wire >> 1] & 3 if holding and wire >> 1 in bits else 0
            wires.append((TRUE if state & 1 else FALSE) ^ (wire & 1) if state else _moved(wire, places))
        places[number] = new.gate(kind, wires)
    return _moved(top, places)


def _factor(gates: Mapping[int, Node], top: int, new: Circuit) -> int:
    """(x OR a) AND (x OR b) becomes x OR (a AND b)."""
    uses, places = uses_of(gates), dict[int, int]()
    for number, (kind, inputs) in gates.items():
        wires, terms = [], []
        for wire in inputs:
            moved = _moved(wire, places)
            inner = new.gates.get(moved >> 1) if kind == AND and moved & 1 and uses[wire >> 1] == 1 else None
            if inner and inner.kind == AND:
                terms.append(set(inner.inputs))
            else:
                wires.append(moved)
        places[number] = new.gate(kind, wires + [term ^ 1 for term in _factored(terms, new)])
    return _moved(top, places)


def _factored(terms: list[set[int]], new: Circuit) -> list[int]:
    """Wires with the same OR as these ANDs. The most common input is taken out first."""
    holders: dict[int, list[int]] = {}
    for index, term in enumerate(terms):
        for wire in term:
            holders.setdefault(wire, []).append(index)
    left, wires = dict(enumerate(terms)), []
    for indices in sorted((indices for indices in holders.values() if len(indices) > 1), key=len, reverse=True):
        if len(indices := [index for index in indices if index in left]) > 1:
            sharing = [left.pop(index) for index in indices]
            common = set.intersection(*sharing)
            wires.append(new.all_of([*common, new.any_of([new.all_of(term - common) for term in sharing])]))
    return wires + [new.all_of(term) for term in left.values()]


def _group(gates: Mapping[int, Node], top: int, new: Circuit) -> int:
    """Inputs that feed just the same ANDs get an AND of their own, which is often a module."""
    fed: dict[int, list[int]] = {}
    for number, (kind, inputs) in gates.items():
        for wire in inputs:
            fed.setdefault(wire, []).append(number if kind == AND else -wire)
    keys = {wire: tuple(users) for wire, users in fed.items() if wire ^ 1 not in fed and len(users) > 1}
    places: dict[int, int] = {}
    for number, (kind, inputs) in gates.items():
        groups: dict[tuple[int, ...] | int, list[int]] = {}
        for index, wire in enumerate(inputs):
            groups.setdefault(keys.get(wire, index) if kind == AND else index, []).append(_moved(wire, places))
        places[number] = new.gate(
            kind, [new.all_of(group) if len(group) > 1 else group[0] for group in groups.values()]
        )
    return _moved(top, places)
