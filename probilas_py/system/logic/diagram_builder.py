"""Builds a decision diagram with OxiDD. As a script, it runs a large build in a process that can be stopped."""

import json
import sys
import threading
from typing import Any

# A gate is (type, k, inputs). Events are numbered from 0 in the diagram's order, and the gates follow on.
PlainGate = tuple[str, int | None, list[int]]
TOO_LARGE = 3


def build(event_count: int, gates: list[PlainGate], roots: list[int], capacity: int, dump: str) -> bool:
    """Write the roots' diagram to `dump` as DDDMP text. False if it needs more than `capacity` nodes."""
    from oxidd.bdd import BDDManager
    from oxidd.util import DDMemoryError

    manager = BDDManager(capacity, min(capacity // 2, 1 << 22), 1)
    manager.add_vars(event_count)
    try:
        functions = [manager.var(level) for level in range(event_count)]
        for kind, k, inputs in gates:
            functions.append(_gate(manager, kind, k, [functions[fed] for fed in inputs]))
            # Close to its capacity the library spends its time collecting garbage.
            if manager.approx_num_inner_nodes() > 0.8 * capacity:
                return False
    except DDMemoryError:
        return False
    manager.export_dddmp(dump, [functions[root] for root in roots], ascii=True)
    return True


def _gate(manager: Any, kind: str, k: int | None, inputs: list[Any]) -> Any:
    if kind == "not":
        return ~inputs[0]
    # From the bottom of the order up, each step only puts nodes on top of what is there.
    inputs = sorted(inputs, key=lambda function: -(function.node_level() or 0))
    if k is not None:
        at_least = [manager.true()] + [manager.false()] * k
        for done, function in enumerate(inputs, 1):
            for count in range(min(done, k), max(k - 1 - (len(inputs) - done), 0), -1):
                at_least[count] = function.ite(at_least[count - 1], at_least[count])
        return at_least[k]
    result = inputs[0]
    for function in inputs[1:]:
        result = result | function if kind == "or" else result & function if kind == "and" else result ^ function
    return result


def _main() -> None:
    # The library recurses once for each event, which overflows an ordinary stack in a very wide tree.
    threading.stack_size(200 * 2**20)
    built: list[bool] = []
    worker = threading.Thread(target=lambda: built.append(build(*json.load(sys.stdin))))
    worker.start()
    worker.join()
    sys.exit(0 if built[0] else TOO_LARGE)


if __name__ == "__main__":
    _main()
