"""Which assumed values a verdict rests on most."""

import numpy as np

from ..model.compiled import compile_model
from ..model.elements.core import Parameter
from ..model.formulas.program import Program
from ..model.model import Model, all_variables
from .results import Assessment, Assumption

_LEAST_PATH_SHARE, _LEAST_EFFECT, _MOST_LISTED = 0.02, 0.01, 8


def weighty_assumptions(model: Model, state: Assessment) -> list[Assumption]:
    """By the slopes of the leading paths' limit states at their design points."""
    variables = all_variables(model)
    steps = {name: step for name, variable in variables.items() if variable.assumed and (step := _step(variable))}
    paths = [path for path in state.paths if path.share > _LEAST_PATH_SHARE]
    if not steps or not paths:
        return []
    # A formula with an optimisation inside takes most of its arguments as constants only.
    if any(node.function and node.function.optimisation for node in compile_model(model).expressions.nodes):
        return []
    compiled = compile_model(model, free=steps)
    expressions, rates = compiled.expressions, dict.fromkeys(steps, 0.0)
    for path in paths:
        events = {n: e for n in path.events if (e := state.events.get(n)) and e.design_point and e.form_beta > 0}
        for name, event in events.items():
            names = expressions.variables_of([compiled.events[name]])
            values = [np.array([event.design_point.get(n, variables[n].moments[0])]) for n in names]
            inputs = [*(expressions.named[n] for n in names), expressions.position]
            with np.errstate(all="ignore"):
                program = Program(expressions, [compiled.events[name]], inputs)
                slopes = program.gradients([*values, np.array([event.x or 0.0])], np.array([max(state.time, 1.0)]))[1][
                    0, :, 0
                ]
                length = np.sqrt(
                    sum(_by_normal(model, n, v[0], s) ** 2 for n, v, s in zip(names, values, slopes, strict=False))
                )
            # The least likely event of a path decides it, and the others mostly come with it.
            weight = path.share * (event.form_beta == max(other.form_beta for other in events.values()))
            for variable, value, slope in zip(names, values, slopes, strict=False):
                if variable in steps and np.isfinite(slope) and length > 0:
                    by_step = _by_normal(model, variable, value[0], slope) or slope * steps[variable]
                    rates[variable] += weight * by_step / length
    found = (
        Assumption(name=n, step=float(-np.sign(rate) * steps[n]), effect=float(abs(rate))) for n, rate in rates.items()
    )
    return sorted((each for each in found if each.effect > _LEAST_EFFECT), key=lambda each: -each.effect)[:_MOST_LISTED]


def _step(variable: Parameter) -> float:
    """By how much it may be off: its sd; or a tenth of a constant's plausible range, but at most a fifth of it."""
    mean, sd = variable.moments
    low, high = variable.plausible or (0, 0)
    return sd or min((high - low) / 10, abs(mean) / 5 or np.inf)


def _by_normal(model: Model, name: str, value: float, slope: float) -> float:
    """The slope by the variable's standard normal value."""
    if (variable := all_variables(model)[name]).dist is None:
        return 0.0
    marginal = variable.marginal()
    z = np.array([marginal.standard(value)])
    return float(np.nan_to_num(slope * marginal.slope(z, np.array([value])) + 0 * z)[0])
