"""A model's formulas, compiled once."""

from dataclasses import dataclass
from graphlib import TopologicalSorter

from ..errors import Problem
from .expressions import Expressions
from .formula import parse
from .model import Model, all_variables, formulas


@dataclass(frozen=True)
class Compiled:
    expressions: Expressions
    events: dict[str, int]  # each event's limit state or probability
    formulas: dict[tuple[str, ...], int]
    problems: list[Problem]


def compile_model(model: Model) -> Compiled:
    """The formulas must parse, use known names and not depend on themselves."""
    variables = all_variables(model)
    constants = {name: variable.value for name, variable in variables.items() if variable.value is not None}
    expressions = Expressions(constants, [name for name in variables if name not in constants])
    texts = dict(formulas(model))
    uses = {name: [n for n in parse(text).names if n in model.quantities] for name, text in model.quantities.items()}
    quantities: list[tuple[str, ...]] = [("quantities", name) for name in TopologicalSorter(uses).static_order()]
    numbers, problems = {}, []
    for where in dict.fromkeys([*quantities, *texts]):
        try:
            numbers[where] = expressions.compile(parse(texts[where]).root)
        except ValueError as error:
            problems.append(Problem(where, str(error)))
            numbers[where] = expressions.constant(1.0)
        if where[0] == "quantities":
            expressions.named[where[1]] = numbers[where]
    events = {
        name: expressions.constant(event.probability)
        if isinstance(event.probability, float)
        else numbers["events", name, event.formula_key]
        for name, event in model.events.items()
    }
    return Compiled(expressions, events, numbers, problems)
