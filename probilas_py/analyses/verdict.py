"""The system's figures and the verdict at one age, whichever solver found them."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..model.model import Model
from ..system.probability import Probability
from ..system.solution import Solution
from .results import SystemResult

if TYPE_CHECKING:
    from ..system.stations.solution import StationSolution


def system_result(
    solution: "Solution | StationSolution", index: int, trustworthy: bool, annual_error: float | None, samples: int
) -> SystemResult:
    age, analysis = int(solution.asked[index]), solution.model.analysis
    top = solution.chance[age] if trustworthy else Probability.of(math.nan)
    return SystemResult(
        beta=float(top.beta),
        pf=float(top.p),
        form_beta=float(solution.plain_form.beta[age]),
        cov=solution.cov(index),
        annual_beta=float(solution.annual.beta[index]) if trustworthy else math.nan,
        annual_error=annual_error,
        target_beta=analysis.target_beta,
        target_period=analysis.target_period,
        samples=samples,
    )


def is_below_target(
    solution: "Solution | StationSolution", index: int, trustworthy: bool, missed: Sequence[str]
) -> bool:
    """`missed` are the events that miss a target of their own."""
    target = solution.model.analysis.target_beta
    return bool(missed or (trustworthy and target is not None and solution.judged_beta[index] < target))


def own_target_warnings(model: Model, missed: Sequence[str]) -> list[str]:
    return [f"'{name}' is below its own target beta of {model.events[name].target_beta:g}." for name in missed]
