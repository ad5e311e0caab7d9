"""Orders of a module's nodes, each after its inputs. The order of its events decides the size of its diagrams."""

from functools import reduce
from operator import or_

from ...model.model import post_order
from .circuit import uses_of
from .modules import Module

# Choosing afresh after each input takes quadratic time.
_MOST_INPUTS_TO_RECONSIDER = 50


def by_sharing(module: Module) -> list[int]:
    """Depth first, with gates before events and the most shared of them first."""
    uses = uses_of(module)

    def inputs_of(number: int) -> list[int]:
        inputs = module[number].inputs if number in module else ()
        return sorted((wire >> 1 for wire in inputs), key=lambda fed: (fed not in module, -uses[fed]))

    return post_order([next(reversed(module))], inputs_of)


def by_fewest_new_events(module: Module) -> list[int]:
    """Depth first, always to the input that adds the fewest events. That closes gates early, and keeps few open."""
    uses = uses_of(module)
    events = {number: 1 << bit for bit, number in enumerate(number for number in uses if number not in module)}
    for number, node in module.items():
        events[number] = reduce(or_, (events[wire >> 1] for wire in node.inputs))
    order: dict[int, None] = {}
    unplaced = events[top := next(reversed(module))]
    stack = [(top, [wire >> 1 for wire in module[top].inputs], True)]
    while stack:
        number, inputs, is_new = stack.pop()
        if not inputs:
            order[number] = None
            unplaced &= ~events[number]
            continue
        if is_new or len(inputs) <= _MOST_INPUTS_TO_RECONSIDER:
            inputs.sort(key=lambda fed: (-(events[fed] & unplaced).bit_count(), uses[fed], -fed))
        stack.append((number, inputs, False))
        if (fed := inputs.pop()) not in order:
            stack.append((fed, [wire >> 1 for wire in module[fed].inputs] if fed in module else [], True))
    return list(order)
