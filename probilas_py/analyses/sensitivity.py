"""What an event's design point says about its variables."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..model.elements.core import Parameter
from ..model.model import Model, all_variables
from ..reliability.nataf import normal_correlation
from ..system.first_order.events import EventSolution
from ..system.space import LimitState
from .results import Elasticity

_STEP = 1e-4


@dataclass(frozen=True)
class Sensitivities:
    alpha: dict[str, float]
    design_point: dict[str, float]
    elasticities: dict[str, Elasticity]
    implausible: list[str]


def in_own_terms(direction: Floats, factor: Floats | None) -> Floats:
    """A direction in independent space, by the correlated normal variables themselves, each in its own present sd."""
    return direction if factor is None else np.linalg.solve(factor.T, direction) * np.linalg.norm(factor, axis=1)


def sensitivities(model: Model, state: LimitState, event: EventSolution, age: int, in_full: bool) -> Sensitivities:
    """At the nearest design point, which must exist. Elasticities take longer, and come only `in_full`.

    With correlated variables, alpha is Der Kiureghian's importance vector, which does not depend on their order.
    """
    variables, inputs = all_variables(model), state.inputs
    beta, direction = event.sign[age] * event.distances[age, 0], event.sign[age] * event.normals[age, 0]
    slopes = in_own_terms(direction, inputs.factor)
    alpha = slopes / (np.linalg.norm(slopes) or 1)
    with np.errstate(all="ignore"):
        z = inputs.normal(beta * direction[None])
        x = inputs.values(z)
        result = Sensitivities({}, {}, {}, [])
        for index, name in enumerate(inputs.names):
            if name not in state.used:
                continue
            variable, value = variables[name], float(x[index][0])
            result.alpha[name], result.design_point[name] = float(alpha[index]) + 0.0, value
            if variable.plausible and not variable.plausible[0] <= value <= variable.plausible[1]:
                result.implausible.append(name)
            # The moments of an updated variable are no longer its inputs.
            if not in_full or (inputs.shift is not None and inputs.shift[index]):
                continue
            partners = [
                (variables[other], correlation.rho, slopes[inputs.names.index(other)])
                for correlation in (model.correlations if inputs.factor is not None else ())
                for own, other in (correlation.between, correlation.between[::-1])
                if own == name and other in state.used
            ]
            result.elasticities[name] = elasticity(variable, z[index], beta, slopes[index], partners)
    return result


def elasticity(
    variable: Parameter, z: Floats, beta: float, alpha: float, partners: list[tuple[Parameter, float, float]]
) -> Elasticity:
    """At the normal value z of the design point. `partners` are correlated variables, with rho and their alphas."""
    with np.errstate(all="ignore"):
        rates = [_rate(variable, moment, z, beta, partners) * alpha for moment in (0, 1)]
        mean, sd = (float(np.divide(r * size, beta)) + 0.0 for r, size in zip(rates, variable.moments, strict=True))
    return Elasticity(mean=mean, sd=sd)


def _rate(
    variable: Parameter, moment: int, z: Floats, beta: float, partners: list[tuple[Parameter, float, float]]
) -> float:
    """d beta / d (mean or sd) for a unit alpha, with the other moment and the stated correlations held."""
    if variable.dist == "exponential" and moment == 1:
        return 0.0
    step = (
        _STEP * min(variable.moments[1], abs(variable.moments[0]) or np.inf)
        if variable.dist != "normal"
        else _STEP * variable.moments[1]
    )
    marginal, sides = variable.marginal(), []
    slope = marginal.slope(z, marginal.value(z))
    for change in (step, -step):
        mean, sd = variable.moments
        try:
            moved = variable.marginal((mean, sd + change) if moment else (mean + change, sd))
            shift = sum(alpha * normal_correlation(moved, other.marginal(), rho) for other, rho, alpha in partners)
        except ValueError:
            return np.nan
        sides.append(np.nan_to_num((moved.value(z) - marginal.value(z)) / slope, posinf=0, neginf=0)[0] + beta * shift)
    return float((sides[1] - sides[0]) / (2 * step))
