"""The edits that one makes on a drawn tree. They may leave it unfinished, but never with a cycle."""

from dataclasses import replace

from ..errors import InputError
from .edits import attach, free_name, names_in, node_names, remove_nodes, rename, value_names, with_keys
from .elements.core import Correlation, Event, Gate, Variable
from .model import Model, formulas
from .validation import name_problem


def parents_of(model: Model, node: str) -> list[str]:
    return [name for name, gate in model.gates.items() if node in gate.inputs]


def with_node(model: Model, name: str, node: Event | Gate) -> Model:
    if isinstance(node, Gate):
        return replace(model, gates={**model.gates, name: node})
    return replace(model, events={**model.events, name: node})


def with_variable(model: Model, name: str, variable: Variable) -> Model:
    return replace(model, variables={**model.variables, name: variable})


def add_node(model: Model, under: str | None, stem: str, node: Event | Gate) -> tuple[Model, str]:
    """The model and the new node's name. Without a gate to go under, the node is the top or stands apart."""
    name = free_name(stem, node_names(model))
    model = with_node(model, name, node)
    return attach(model, name, under) if under else replace(model, top=model.top or name), name


def detach(model: Model, node: str, parent: str) -> Model:
    gate = model.gates[parent]
    return with_node(model, parent, with_keys(gate, inputs=tuple(fed for fed in gate.inputs if fed != node)))


def delete(model: Model, node: str, parent: str | None) -> Model:
    """Remove one use of a node. With its last use go the node and all that only it needed."""
    if parent is not None and len(parents_of(model, node)) > 1:
        return detach(model, node, parent)
    return replace(remove_nodes(model, {node}), top="" if node == model.top else model.top)


def move(model: Model, node: str, parent: str | None, under: str) -> Model:
    moved = attach(model, node, under)
    return detach(moved, node, parent) if parent else replace(moved, top=under if node == model.top else model.top)


def change_gate_type(model: Model, name: str, kind: str, k: int | None = None) -> Model:
    gate = model.gates[name]
    if kind == "not" and len(gate.inputs) > 1:
        raise InputError(f"a 'not' gate takes one input, and '{name}' has {len(gate.inputs)}")
    return with_node(model, name, gate.changed(type=kind, k=(k or gate.k or 2) if kind == "atleast" else None))


def rename_node(model: Model, old: str, new: str) -> Model:
    if not new.strip():
        raise InputError("a name cannot be empty")
    if new != old and new in node_names(model):
        raise InputError(f"there is already a gate or event named '{new}'")
    return rename(model, {}, {old: new})


def require_new_value_name(model: Model, name: str) -> None:
    if cause := name_problem(name):
        raise InputError(cause)
    if name in value_names(model):
        raise InputError(f"there is already a variable or quantity named '{name}'")


def rename_value(model: Model, old: str, new: str) -> Model:
    if new != old:
        require_new_value_name(model, new)
    return rename(model, {old: new}, {})


def delete_value(model: Model, name: str) -> Model:
    if users := [where[1] for where, text in formulas(model) if name in names_in(text) and where[1] != name]:
        raise InputError(f"'{name}' is still used by {', '.join(users[:5])}")
    return replace(
        model,
        parameters={n: v for n, v in model.parameters.items() if n != name},
        variables={
            n: with_keys(v, at_most=None) if v.at_most == name else v for n, v in model.variables.items() if n != name
        },
        quantities={n: text for n, text in model.quantities.items() if n != name},
        correlations=tuple(c for c in model.correlations if name not in c.between),
        measurements=tuple(m for m in model.measurements if m.observes != name or name in node_names(model)),
    )


def set_correlation(model: Model, a: str, b: str, rho: float) -> Model:
    """A correlation of 0 is removed."""
    if not -1 < rho < 1:
        raise InputError(f"a correlation must lie between -1 and 1, not {rho:g}")
    entries = {frozenset(correlation.between): correlation for correlation in model.correlations}
    known = entries.get(pair := frozenset((a, b)))
    entries[pair] = Correlation(between=known.between if known else (a, b), rho=rho)
    return replace(model, correlations=tuple(c for key, c in entries.items() if rho or key != pair))
