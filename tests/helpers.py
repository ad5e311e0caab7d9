"""Small models for tests."""

import json
import os
from pathlib import Path

import numpy as np
import pytest
from scipy import special

import probilas_py as pb
from probilas_py.formats.model_reader import model_from_tables, model_from_text

ROOT = Path(__file__).parent.parent
SAMPLES = ROOT / "samples"
EXPECTED = json.loads((ROOT / "tests/cases/expected.json").read_text())
STANDARD = {"dist": "normal", "mean": 0, "sd": 1}


def case(name):
    path = ROOT / f"tests/cases/{name}.toml"
    return path if path.exists() else SAMPLES / f"{name}.toml"


def reference_data(relative):
    folder = os.environ.get("PROBILAS_REFERENCE_DATA")
    if not folder:
        pytest.skip("PROBILAS_REFERENCE_DATA is not set")
    return Path(folder) / relative


def normal(mean, sd, **keys):
    return {"dist": "normal", "mean": mean, "sd": sd, **keys}


def standard(count):
    return {f"x{i}": STANDARD for i in range(1, count + 1)}


def gate(kind, *inputs, **keys):
    return {"type": kind, "inputs": list(inputs), **keys}


def make(variables, events, gates=None, **tables):
    """An event given as text is a limit state, and as a number a probability. The first gate or event is the top."""
    events = {"g": events} if isinstance(events, str) else events
    kinds = {str: "limit_state", float: "probability"}
    events = {name: {kinds[type(e)]: e} if type(e) in kinds else e for name, e in events.items()}
    top = next(iter(gates or events))
    model, problems = model_from_tables(
        {"top": top, "variables": variables, "events": events, "gates": gates or {}, **tables}
    )
    assert not problems
    assert not pb.check(model)
    return model


def problems_in(text):
    with pytest.raises(pb.InputError) as caught:
        model_from_text(text, "m.toml")
    return str(caught.value)


def beta_of(pf):
    return -special.ndtri(pf)


def tail(beta):
    return special.ndtr(-np.asarray(beta, float))


def occurs(model, name, states):
    """The tree's logic, by plain recursion."""
    if name in states:
        return states[name]
    node = model.gates[name]
    count = sum(np.asarray(occurs(model, fed, states), int) for fed in node.inputs)
    if node.type in ("not", "xor"):
        return count % 2 == (node.type == "xor")
    return count >= {"or": 1, "and": len(node.inputs), "atleast": node.k}[node.type]


def random_gates(generator, events, count, kinds=("or", "and", "atleast", "not", "xor")):
    """A random tree with repeated nodes, top first."""
    pool, gates = list(events), {}
    for index in range(count):
        kind = str(generator.choice(kinds[:3] if index == count - 1 else kinds))
        size = {"not": 1, "xor": 2}.get(kind) or min(int(generator.integers(2, 5)), len(pool))
        inputs = [str(name) for name in generator.choice(pool, size, replace=False)]
        if gates and pool[-1] not in inputs:
            inputs[0] = pool[-1]
        keys = {"k": int(generator.integers(1, size + 1))} if kind == "atleast" else {}
        gates[f"G{index}"] = gate(kind, *inputs, **keys)
        pool.append(f"G{index}")
    return dict(reversed(gates.items()))
