"""What new observations change."""

from dataclasses import dataclass

from ..errors import AnalysisError
from ..model.model import Model
from ..progress import Progress
from ..result import Result
from ..system.search_cache import SearchCache
from ..system.settings import Settings
from ..system.solution import Solution
from ..system.updating.posterior import UpdatedVariable
from .assessment import age_for, trusted_assessment
from .influence import weightiest_rows
from .prognosis import Stage, first_age_below, read_prognosis, reasons_against, solve_over_time, solve_stage
from .results import HotSpot, Influence, SystemResult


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
    weightiest: list[Influence]  # the largest effect first
    warnings: list[str]


def compare(before: Model, after: Model, at: float | str | None, method: str, seed: int, progress: Progress) -> Changes:
    """Raises AnalysisError if the updated model gives no trustworthy result."""
    settings, search_cache = Settings(method, seed=seed), SearchCache()
    stage, new, warnings = _state_of(after, at, settings, search_cache, progress)
    old = new if after == before else _state_of(before, at, settings, search_cache, progress)[1]
    time = float(stage.solution.times[0])
    return Changes(time=time, before=old, after=new, weightiest=_weightiest(stage), warnings=warnings)


def _weightiest(stage: Stage) -> list[Influence]:
    if not isinstance(stage.solution, Solution):
        from .along.influence import weightiest_readings

        return weightiest_readings(stage.solution)
    return weightiest_rows(stage)


def _state_of(
    model: Model, at: float | str | None, settings: Settings, search_cache: SearchCache, progress: Progress
) -> tuple[Stage, State, list[str]]:
    """The model solved at that age, its state, and the warnings."""
    age, reached, warnings = age_for(model, at), None, []
    stage = solve_stage(model, age, settings, search_cache, progress, in_detail=True)
    result = trusted_assessment(stage)
    if model.analysis.target_beta is not None:
        stages = solve_over_time(model, settings, search_cache, progress)
        if reasons := reasons_against(stages):
            raise AnalysisError(reasons, read_prognosis(stages))
        # The curves of events and paths are not needed, and cost an updated model a sample of their own.
        ages = (first_age_below(s.solution.times, s.solution.judged_beta, model.analysis.target_beta) for s in stages)
        reached = next((age for age in ages if age is not None), None)
        warnings = [text for each in stages for text in each.warnings.texts]
    state = State(
        system=result.system,
        below_target=result.below_target,
        target_reached_at=reached,
        hot_spots=result.hot_spots,
        updated_variables=result.updated_variables,
    )
    return stage, state, list(dict.fromkeys(result.warnings + warnings))
