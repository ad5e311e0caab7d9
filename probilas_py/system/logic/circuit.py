"""A tree as a circuit of numbered nodes, in which equal gates are one node and constants are gone."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ...model.elements.core import Gate
from ...model.model import post_order

# A wire is twice its node's number, plus 1 if it is negated. So OR and NOT need no nodes of their own.
TRUE, FALSE = 0, 1
AND, XOR = 0, -1


class Node(NamedTuple):
    kind: int  # AND, XOR, or the k of an at-least gate
    inputs: tuple[int, ...]


class Circuit:
    """Node 0 is the constant, and the events follow. A gate comes after its inputs."""

    def __init__(self, event_count: int) -> None:
        self.event_count = event_count
        self.gates: dict[int, Node] = {}
        self._wires: dict[Node, int] = {}

    def _wire(self, node: Node) -> int:
        if (wire := self._wires.get(node)) is None:
            number = self.event_count + 1 + len(self.gates)
            self.gates[number] = node
            wire = self._wires[node] = 2 * number
        return wire

    def all_of(self, wires: Iterable[int]) -> int:
        inputs = dict.fromkeys(wires)
        inputs.pop(TRUE, None)
        if FALSE in inputs or any(wire ^ 1 in inputs for wire in inputs):
            return FALSE
        if len(inputs) < 2:
            return next(iter(inputs), TRUE)
        return self._wire(Node(AND, tuple(sorted(inputs))))

    def any_of(self, wires: Iterable[int]) -> int:
        return self.all_of([wire ^ 1 for wire in wires]) ^ 1

    def gate(self, kind: int, wires: Sequence[int]) -> int:
        if kind == AND:
            return self.all_of(wires)
        inputs = sorted(wire for wire in wires if wire > FALSE)
        if kind == XOR:
            odd = wires.count(TRUE) % 2
            return (self._wire(Node(XOR, tuple(inputs))) if len(inputs) > 1 else inputs[0] if inputs else FALSE) ^ odd
        k = kind - wires.count(TRUE)
        if not 0 < k <= len(inputs):
            return TRUE if k <= 0 else FALSE
        if k == 1:
            return self.any_of(inputs)
        return self.all_of(inputs) if k == len(inputs) else self._wire(Node(k, tuple(inputs)))

    def under(self, top: int) -> dict[int, Node]:
        """The gates that the wire `top` depends on, each after its inputs."""
        reached, found = {top >> 1}, []
        for number, node in reversed(self.gates.items()):
            if number in reached:
                found.append((number, node))
                reached.update([wire >> 1 for wire in node.inputs])
        return dict(reversed(found))


def uses_of(gates: Mapping[int, Node]) -> Counter[int]:
    """How many gates each node feeds."""
    return Counter([wire >> 1 for node in gates.values() for wire in node.inputs])


def circuit_of(
    gates: Mapping[str, Gate], top: str, events: Sequence[str], known: Mapping[str, bool]
) -> tuple[Circuit, int]:
    """The circuit and its top wire. The `known` events become constants."""
    circuit = Circuit(len(events))
    wires = {name: 2 * number for number, name in enumerate(events, 1)}
    wires |= {name: TRUE if occurs else FALSE for name, occurs in known.items()}
    for name in post_order(
        [top], lambda name: [fed for fed in gates[name].inputs if fed in gates] if name in gates else ()
    ):
        if (gate := gates.get(name)) is not None:
            inputs = [wires[fed] for fed in gate.inputs]
            kind = {"and": AND, "xor": XOR}.get(gate.type, gate.k or 1)
            wires[name] = inputs[0] ^ 1 if gate.type == "not" else circuit.gate(kind, inputs)
    return circuit, wires[top]
