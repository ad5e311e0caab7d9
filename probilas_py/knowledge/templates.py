"""Subtrees as template files, and templates into other models."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from ..errors import InputError, unknown
from ..model.edits import (
    attach,
    free_name,
    node_names,
    rename,
    require_node,
    value_names,
    values_behind,
    values_of_nodes,
    with_keys,
    with_or_on_top,
)
from ..model.elements.core import Parameter, Template
from ..model.model import Model, all_variables, below, label_of, locations_of
from ..model.units import same_unit
from .expansion import as_variable, merged


def extract_template(model: Model, node: str, parameters: Collection[str] | None = None) -> Model:
    """The subtree under `node`, with all that it uses, as a template to `save`.

    `parameters` are the variables that an importing model should supply if it can: by default those marked `shared`.
    """
    require_node(model, node)
    nodes = set(below(model, node))
    used, variables = values_of_nodes(model, nodes), all_variables(model)
    for measurement in model.measurements:
        if (
            behind := values_behind(model, [measurement.observes])
        ) & variables.keys() <= used and measurement.observes in model.quantities:
            used |= behind
    if parameters is None:
        parameters = [name for name in used if name in variables and variables[name].shared]
    for name in set(parameters) - (used & variables.keys()):
        raise InputError(unknown(f"variable of '{node}'", name, sorted(used & variables.keys())))
    places = locations_of(model)
    kept = {name: variable for name, variable in variables.items() if name in used}
    measurements = tuple(
        m for m in model.measurements if m.observes in (used if m.observes in value_names(model) else nodes)
    )
    return Model(
        name=label_of(model, node),
        top=node,
        template=Template(source=f"Subtree '{node}' of {model.name}" if model.name else None),
        analysis=model.analysis,
        parameters={name: Parameter.model_validate(v.keys_given()) for name, v in kept.items() if name in parameters},
        variables={name: as_variable(v, shared=False) for name, v in kept.items() if name not in parameters},
        quantities={name: text for name, text in model.quantities.items() if name in used},
        events={name: with_keys(e, location=places[name]) for name, e in model.events.items() if name in nodes},
        gates={name: with_keys(g, location=places[name]) for name, g in model.gates.items() if name in nodes},
        correlations=tuple(c for c in model.correlations if used.issuperset(c.between)),
        measurements=measurements,
        methods={m.method: model.methods[m.method] for m in measurements if m.method in model.methods},
    )


def import_template(
    model: Model,
    template: Model,
    *,
    under: str | None = None,
    location: str | None = None,
    share: Mapping[str, str] | None = None,
    separate: Collection[str] = (),
) -> tuple[Model, list[str]]:
    """`model` with the template's tree under the gate `under`, and a note on every name that was connected or changed.

    A parameter uses the model's variable of the same name, unless it is to be kept `separate`. `share` maps further
    variables of the template to the model's. Any other name that is taken gets a number.
    """
    if not template.top:
        raise InputError("the template has no top event")
    variables, own = all_variables(template), all_variables(model)
    for name in (*(share or {}), *separate):
        if name not in variables:
            raise InputError(unknown("variable of the template", name, variables))
    links = {name: name for name in template.parameters if name in value_names(model) and name not in separate}
    links |= share or {}
    notes = [_link_note(model, name, variables[name], target) for name, target in links.items()]
    if lacking := [name for name, variable in variables.items() if not variable.has_value and name not in links]:
        raise InputError(
            f"the template needs {', '.join(lacking)}: add them to the model, or share variables of the model"
        )

    values = dict(links)
    taken = value_names(model) | value_names(template)
    for name in (*variables, *template.quantities):
        if name not in links and name in value_names(model):
            taken.add(values.setdefault(name, free_name(name, taken)))
            twin = (
                name in own
                and name in variables
                and own[name].dist
                and own[name].keys_given() == variables[name].keys_given()
            )
            hint = (
                f" It is defined like '{name}' but varies apart from it; if they are one quantity, share it."
                if twin
                else ""
            )
            notes.append(f"'{name}' was taken, so the template's is '{values[name]}'.{hint}")
    nodes: dict[str, str] = {}
    taken = node_names(model) | node_names(template)
    for name in (*template.gates, *template.events):
        if name in node_names(model):
            taken.add(nodes.setdefault(name, free_name(name, taken)))
            notes.append(f"'{name}' was taken, so the template's is '{nodes[name]}'.")

    among_links = [c for c in template.correlations if links.keys() >= set(c.between)]
    notes += [
        f"The template's correlation of {' and '.join(c.between)} was left out: the model decides it."
        for c in among_links
    ]
    part = replace(
        template,
        parameters={},
        variables={name: as_variable(variable) for name, variable in variables.items() if name not in links},
        correlations=tuple(c for c in template.correlations if c not in among_links),
        measurements=tuple(m for m in template.measurements if m.observes not in links),
    )
    if template.observations:
        notes.append("The template's observations were left out: they belong to another structure.")
    part = rename(part, values, nodes)
    if location:
        part = replace(
            part,
            events={name: with_keys(event, location=location) for name, event in part.events.items()},
            gates={name: with_keys(gate, location=location) for name, gate in part.gates.items()},
            measurements=tuple(with_keys(m, location=m.location and location) for m in part.measurements),
        )
    if under is None:
        model = with_or_on_top(model, taken)
    return attach(merged(model, part), part.top, under or model.top), notes


def _link_note(model: Model, name: str, variable: Parameter, target: str) -> str:
    if target not in value_names(model):
        raise InputError(unknown("variable or quantity of the model", target, sorted(value_names(model))))
    found = all_variables(model).get(target)
    if found and not same_unit(found.unit, variable.unit):
        raise InputError(
            f"the template needs '{name}' in {variable.unit}, but the model's '{target}' is in {found.unit};"
            " keep it separate"
        )
    differs = found and variable.has_value and (found.dist, found.moments) != (variable.dist, variable.moments)
    own = f", in place of its own with the mean {variable.moments[0]:g}" if differs else ""
    return f"The template's '{name}' is the model's '{target}'{own}."
