"""Each surveyed quantity along the member, before and after its readings."""

from collections import defaultdict

import numpy as np

from ...arrays import Floats
from ...model.formula import parse
from ...model.observations import unit_of
from ...model.program import Program
from ..likelihood import Row
from ..posterior import active_rows
from ..results import Surveyed
from .solution import StationSolution
from .space import Space

_LIVES, _MOST_PANELS, _MOST_DEPTHS = 1500, 8, 2
_LEVELS = (0.05, 0.5, 0.95)


def _quantiles(values: Floats, weights: Floats) -> list[list[float]]:
    order = values.argsort(axis=1)
    shares = np.take_along_axis(np.broadcast_to(weights, values.shape), order, axis=1).cumsum(axis=1)
    picks = np.array([(shares >= level * shares[:, -1:]).argmax(axis=1) for level in _LEVELS]).T
    return np.take_along_axis(values, np.take_along_axis(order, picks, axis=1), axis=1).T.tolist()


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
    prior = Space(solution.problem.model, space.names, x, {})
    deviations = space.normal.deviations(_LIVES, generator)
    draws = [(prior, prior.normal.deviations(_LIVES, generator), np.ones((1, _LIVES)))]
    draws.append(
        (space, deviations + space.normal.mean[:, None], np.exp(solution.readings.log_weights(deviations)[: len(x)]))
    )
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
