"""A model's formulas, compiled once."""

from collections.abc import Collection
from dataclasses import dataclass
from graphlib import TopologicalSorter

from ..errors import Problem
from .formulas.expressions import Expressions
from .formulas.grammar import parse
from .formulas.slabs import ANALYSES, Collapses
from .model import Model, all_variables, formulas


@dataclass(frozen=True)
class Compiled:
    expressions: Expressions
    events: dict[str, int]  # each event's limit state or probability
    formulas: dict[tuple[str, ...], int]
    problems: list[Problem]


def compile_model(model: Model, collapses: Collapses | None = None, free: Collection[str] = ()) -> Compiled:
    """The formulas must parse, use known names and not depend on themselves.

    Models that are given the same `collapses` share the mechanisms found for their slabs.
    The `free` constants stay inputs, as random variables do.
    """
    variables = all_variables(model)
    constants = {
        name: variable.value for name, variable in variables.items() if variable.value is not None and name not in free
    }
    expressions = Expressions(constants, [name for name in variables if name not in constants], collapses)
    texts = dict(formulas(model))
    uses = {name: [n for n in parse(text).names if n in model.quantities] for name, text in model.quantities.items()}
    quantities: list[tuple[str, ...]] = [("quantities", name) for name in TopologicalSorter(uses).static_order()]
    numbers, problems, open_ = {}, list[Problem](), {name for name, v in variables.items() if not v.has_value}
    # A survey repeats a few formulas thousands of times.
    known: dict[str, int] = {}
    for where in dict.fromkeys([*quantities, *texts]):
        try:
            formula = parse(texts[where])
            # A template's slab can be checked only once its parameters have values.
            waiting = open_.intersection(formula.names) if any(f"{n}(" in texts[where] for n in ANALYSES) else ()
            if texts[where] not in known:
                known[texts[where]] = expressions.named[min(waiting)] if waiting else expressions.compile(formula.root)
            numbers[where] = known[texts[where]]
            if where[0] != "quantities" and (shape := expressions.described(numbers[where])):
                raise ValueError(f"{shape}(...) is not a number; give it to yield_line or lower_bound")
        except ValueError as error:
            # One impossible slab would otherwise be reported by each of its patterns.
            if all(problem.cause != str(error) for problem in problems):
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
