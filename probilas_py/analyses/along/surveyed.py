"""Each surveyed quantity along the member, before and after its readings."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...arrays import Floats
from ...model.formulas.grammar import parse
from ...model.formulas.program import Program
from ...model.model import Model
from ...model.observations import unit_of
from ...progress import silent
from ...system.stations.passes import Problem
from ...system.stations.solution import StationSolution, problem_of
from ...system.stations.space import FAR, Space
from ...system.updating.likelihood import Row
from ...system.updating.posterior import active_rows
from ..results import Surveyed

_LIVES, _MOST_PANELS, _MOST_DEPTHS = 1500, 8, 2
_LEVELS = (0.05, 0.5, 0.95)


def _quantiles(values: Floats, weights: Floats) -> list[list[float]]:
    order = values.argsort(axis=1)
    shares = np.take_along_axis(np.broadcast_to(weights, values.shape), order, axis=1).cumsum(axis=1)
    picks = np.array([(shares >= level * shares[:, -1:]).argmax(axis=1) for level in _LEVELS]).T
    return np.take_along_axis(values, np.take_along_axis(order, picks, axis=1), axis=1).T.tolist()


def band_at_its_place(model: Model, number: int, ages: Floats) -> dict[str, list[list[float]]]:
    """The 5, 50 and 95 % values over time of what the `number`th observation measures, before and after updating."""
    o, generator = model.observations[number - 1], np.random.default_rng(0)
    x, formula = FAR if o.x is None else round(o.x, 3), parse(o.quantity or "0")
    with np.errstate(all="ignore"):
        problem = problem_of(model, 0, silent, [*formula.names], [x])
        space, expressions, readings = problem.space, problem.compiled.expressions, problem.readings
        output = expressions.compile(formula.root)
        names, points = expressions.variables_of([output]), space.x.tolist()
        program = Program(expressions, [output], [*(expressions.named[name] for name in names), expressions.position])
        places = (readings.position_of(name, x, o.member) for name in names)
        rows = [np.array([points.index(place if place in points else x)]) for place in places]
        nearest, bands = int(np.abs(np.append(problem.layout.x, FAR) - x).argmin()), {}
        for key, own, z, weights in _before_and_after(problem, space.x, generator):
            inputs = [own.values(z, name, row) for name, row in zip(names, rows, strict=True)]
            values = program.values([*inputs, np.float64(x)], ages[:, None])[0] + np.zeros((len(ages), _LIVES))
            bands[key] = _quantiles(values, weights[min(nearest, len(weights) - 1)])
    return bands


def _before_and_after(
    problem: Problem, x: Floats, generator: np.random.Generator
) -> Iterator[tuple[str, Space, Floats, Floats]]:
    """A space with the points `x` first, draws in it, and their weights: one row, or one for each station."""
    space, prior = problem.space, Space(problem.model, problem.space.names, x, {})
    yield "prior", prior, prior.normal.deviations(_LIVES, generator), np.ones((1, _LIVES))
    deviations = space.normal.deviations(_LIVES, generator)
    yield "updated", space, deviations + space.normal.mean[:, None], np.exp(problem.readings.log_weights(deviations))


def surveyed_quantities(solution: StationSolution) -> list[Surveyed]:
    """At the age of each one's latest reading. Of a profile, the depths with most readings are shown."""
    model, space, expressions = solution.model, solution.space, solution.problem.compiled.expressions
    groups: dict[tuple[str, str], list[Row]] = defaultdict(list)
    for row in (
        row for row in active_rows(model) if row.observation.x is not None and row.observation.value is not None
    ):
        o, reading = row.observation, model.readings.get(row.observation.reading or "")
        groups[
            o.reading or "", reading.formula_for(o.face, o.depth) if reading and o.member else str(o.quantity)
        ].append(row)
    ranked = sorted(groups, key=lambda key: (-len(groups[key]), -(groups[key][0].observation.depth or 0)))
    shown = [
        key
        for key in groups
        if not key[0]
        or [other for other in ranked if other[0] == key[0]].index(key)
        < _MOST_DEPTHS + (not groups[key][0].observation.depth)
    ]
    x, generator, found = solution.layout.x, np.random.default_rng([solution.settings.seed, 7]), []
    if not (len(x) and shown):
        return []
    draws = [(own, z, weights[: len(x)]) for _, own, z, weights in _before_and_after(solution.problem, x, generator)]
    for name, formula in shown[:_MOST_PANELS]:
        rows, reading = groups[name, formula], model.readings.get(name)
        number, age, first = expressions.compile(parse(formula).root), max(row.age for row in rows), rows[0].observation
        if not set(names := expressions.variables_of([number])) <= set(space.names):
            continue
        program = Program(expressions, [number], [*(expressions.named[each] for each in names), expressions.position])
        bands = []
        for own, z, weights in draws:
            values = program.values(
                [*(own.values(z, each, slice(len(x))) for each in names), x[:, None]], np.float64(age)
            )[0]
            values = values + np.zeros((len(x), _LIVES))
            chance = (
                [np.average(values > 0, axis=1, weights=weights + 0 * values).tolist()]
                if reading and reading.populations
                else []
            )
            bands.append(chance or _quantiles(values, weights))
        where = [
            *[f"{first.face} face"] * bool(first.face and reading and reading.faces),
            *[f"{first.depth or 0:g} mm deep"] * bool(first.depth),
        ]
        latest = [row.observation for row in rows if row.age > age - 1 or not expressions.nodes[number].timed]
        found.append(
            Surveyed(
                label=", ".join([reading.label if reading else formula, *where]),
                unit=reading.unit if reading else unit_of(model, formula),
                time=age,
                prior=bands[0],
                updated=bands[1],
                x=[o.x or 0.0 for o in latest],
                y=[o.y for o in latest],
                values=[o.value or 0.0 for o in latest],
            )
        )
    return found
