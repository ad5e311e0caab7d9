"""What new observations change."""

from dataclasses import dataclass

from ..errors import AnalysisError
from ..model.model import Model
from .assessment import age_for, trusted_assessment
from .first_order import Progress
from .memory import Memory
from .prognosis import read_prognosis, reasons_against, solve_over_time, solve_stage
from .results import HotSpot, Result, SystemResult, UpdatedVariable
from .solution import Settings


@dataclass(frozen=True, kw_only=True)
class State(Result):
    system: SystemResult
    below_target: bool
    target_reached_at: float | str | None
    hot_spots: list[HotSpot]
    updated_variables: dict[str, UpdatedVariable]


@dataclass(frozen=True, kw_only=True)
class Changes(Result):
    time: float
    before: State
    after: State
    warnings: list[str]


def compare(before: Model, after: Model, at: float | str | None, method: str, seed: int, progress: Progress) -> Changes:
    """Raises AnalysisError if the updated model gives no trustworthy result."""
    settings, memory = Settings(method, seed=seed), Memory()
    time, new, warnings = _state_of(after, at, settings, memory, progress)
    old = new if after == before else _state_of(before, at, settings, memory, progress)[1]
    return Changes(time=time, before=old, after=new, warnings=warnings)


def _state_of(
    model: Model, at: float | str | None, settings: Settings, memory: Memory, progress: Progress
) -> tuple[float, State, list[str]]:
    """The age, the state at that age, and the warnings."""
    age, reached, warnings = age_for(model, at), None, []
    result = trusted_assessment(solve_stage(model, age, settings, memory, progress, in_detail=True))
    if model.analysis.target_beta is not None:
        stages = solve_over_time(model, settings, memory, progress)
        if not (curve := read_prognosis(stages)).trustworthy:
            raise AnalysisError(reasons_against(stages))
        reached, warnings = curve.target_reached_at, curve.warnings
    state = State(
        system=result.system,
        below_target=result.below_target,
        target_reached_at=reached,
        hot_spots=result.hot_spots,
        updated_variables=result.updated_variables,
    )
    return result.time, state, list(dict.fromkeys(result.warnings + warnings))
