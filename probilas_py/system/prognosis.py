"""The reliability of a model over the years."""

import math
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..errors import AnalysisError
from ..model.elements import Analysis
from ..model.model import Model
from .doubts import Doubts, find_doubts
from .first_order import Progress
from .memory import Memory
from .ranking import in_model_order
from .results import EventCurve, Period, Prognosis, SystemCurve
from .solution import Settings, Solution, prepare, silent
from .space import Space

# A path takes the lead only by this margin in log P, so that twins do not take turns on rounding errors.
_CLEAR_LEAD = 0.005


def prognose(
    model: Model, *, method: str = "auto", independent: bool = False, seed: int = 0, progress: Progress | None = None
) -> Prognosis:
    """The reliability of `model` from age 0 to its horizon. The arguments and errors are those of `assess`."""
    settings = Settings(method, independent, seed)
    solution = solve_over_time(prepare(model, settings), settings, progress or silent)
    doubts = find_doubts(solution)
    result = read_prognosis(solution, doubts)
    if solution.space.posterior:
        result = with_prior(result, model, settings, solution.space.memory, progress or silent)
    if not result.trustworthy:
        raise AnalysisError(" ".join(doubts.fatal), result)
    return result


def with_prior(result: Prognosis, model: Model, settings: Settings, memory: Memory, progress: Progress) -> Prognosis:
    """`result` beside the curve that the model has without its observations."""
    space = prepare(replace(model, observations=()), settings, memory)
    solution = solve_over_time(space, settings, progress)
    prior = read_prognosis(solution, find_doubts(solution))
    return replace(result, prior=prior.system, prior_target_reached_at=prior.target_reached_at)


def time_steps(analysis: Analysis) -> Floats:
    steps = np.arange(math.ceil(analysis.horizon / analysis.step - 1e-9)) * analysis.step
    return np.append(steps.round(9), analysis.horizon)


def solve_over_time(space: Space, settings: Settings, progress: Progress) -> Solution:
    return Solution(space, time_steps(space.model.analysis), settings, progress, in_detail=False)


def read_prognosis(solution: Solution, doubts: Doubts) -> Prognosis:
    model, times, asked = solution.model, solution.times, solution.asked

    def trusted(values: Floats) -> Floats:
        return values if doubts.spoilt is None else np.where(doubts.spoilt, np.nan, values)

    events = {
        name: EventCurve(
            beta=beta[asked].tolist(),
            converged=solution.converged[name][asked].tolist(),
            target_reached_at=first_age_below(times, beta[asked], model.events[name].target_beta),
        )
        for name, beta in solution.event_betas.items()
    }
    missed = [
        f"'{name}' falls below its own target beta of {model.events[name].target_beta:g} at age {age:g}."
        for name, curve in events.items()
        if (age := curve.target_reached_at) is not None
    ]
    reached = first_age_below(times, trusted(solution.judged_beta), model.analysis.target_beta)
    return Prognosis(
        times=times.tolist(),
        method=solution.settings.method,
        independent=solution.settings.independent,
        trustworthy=not doubts.fatal,
        below_target=reached is not None or bool(missed),
        warnings=doubts.warnings + missed,
        target_reached_at=reached,
        system=SystemCurve(
            beta=trusted(solution.chance.beta[asked]).tolist(),
            pf=trusted(solution.chance.p[asked]).tolist(),
            annual_beta=trusted(solution.annual.beta).tolist(),
            form_beta=solution.plain_form.beta[asked].tolist(),
            cov=[solution.cov(index) for index in range(len(times))],
            target_beta=model.analysis.target_beta,
            target_period=model.analysis.target_period,
        ),
        events=events,
        periods=_periods(solution),
    )


def first_age_below(times: Floats, beta: Floats, target: float | None) -> float | None:
    """The first age with beta below the target. Between steps of several years, the year is interpolated."""
    if target is None or not (beta < target).any():
        return None
    index = int((beta < target).argmax())
    if index == 0 or times[index] - times[index - 1] <= 1 or not np.isfinite(beta[index - 1 : index + 1]).all():
        return float(times[index])
    crossing = np.interp(target, beta[[index, index - 1]], times[[index, index - 1]])
    return float(min(math.floor(crossing + 1e-6) + 1, times[index]))


def _periods(solution: Solution) -> list[Period]:
    order = {name: index for index, name in enumerate(solution.model.events)}
    spans: list[tuple[int, float, float]] = []
    for time, logs in zip(solution.times.tolist(), solution.path_logs[:, solution.asked].T, strict=True):
        if not (best := logs.max(initial=-np.inf)) > -np.inf:
            continue
        if spans and logs[spans[-1][0]] >= best - _CLEAR_LEAD:
            spans[-1] = (*spans[-1][:2], time)
        else:
            spans.append((int((logs >= best - 1e-4).argmax()), time, time))
    return [
        Period(
            start=start,
            end=end,
            events=in_model_order(solution.paths[row], True, order),
            not_=in_model_order(solution.paths[row], False, order),
        )
        for row, start, end in spans
    ]
