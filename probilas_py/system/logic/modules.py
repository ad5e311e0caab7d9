"""Splits a circuit into modules: parts that share no event with the rest, and so count as single events in it."""

from collections.abc import Iterator

from .circuit import AND, Circuit, Node, uses_of

# A module's gates, each after its inputs and the last one its top. Any other input is an event or an earlier module.
Module = dict[int, Node]


def modules_of(circuit: Circuit, top: int) -> Iterator[Module]:
    """Each after those that it uses."""
    gates = circuit.under(top)
    spare = circuit.event_count + len(circuit.gates)
    heads = _heads(gates, top >> 1) if gates else set()
    uses = uses_of(gates)
    open_: Module = {}
    for number, (kind, inputs) in gates.items():
        # The inputs that an AND shares with nothing else make a module too.
        own = [w for w in inputs if uses[w >> 1] == 1 and w >> 1 not in open_] if kind == AND else []
        if 1 < len(own) < len(inputs):
            spare += 1
            yield {spare: Node(AND, tuple(own))}
            taken = set(own)
            inputs = (*(wire for wire in inputs if wire not in taken), 2 * spare)
        open_[number] = Node(kind, inputs)
        if number in heads:
            members, stack = {}, [number]
            while stack:
                if (member := stack.pop()) in open_:
                    members[member] = open_.pop(member)
                    stack += [wire >> 1 for wire in members[member].inputs]
            yield dict(sorted(members.items()))


def _heads(gates: Module, top: int) -> set[int]:
    """By Dutuit and Rauzy's rule: a depth-first walk meets all that is under a module only while it is inside it."""
    first: dict[int, int] = {}
    last: dict[int, int] = {}
    left: dict[int, int] = {}
    stack, clock = [top], 0
    while stack:
        number, clock = stack.pop(), clock + 1
        if number < 0:
            left[-number] = last[-number] = clock
            continue
        last[number] = clock
        if first.setdefault(number, clock) == clock and number in gates:
            stack += [-number, *(wire >> 1 for wire in gates[number].inputs)]
    heads = set()
    for number, node in gates.items():
        earliest, latest = min([first[w >> 1] for w in node.inputs]), max([last[w >> 1] for w in node.inputs])
        if first[number] < earliest and latest < left[number]:
            heads.add(number)
        first[number], last[number] = min(first[number], earliest), max(last[number], latest)
    return heads
