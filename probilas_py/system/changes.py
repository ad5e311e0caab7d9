"""What new observations change."""

from dataclasses import dataclass

from ..errors import AnalysisError
from ..model.model import Model
from .assessment import age_for, assess_in
from .doubts import find_doubts
from .first_order import Progress
from .memory import Memory
from .prognosis import read_prognosis, solve_over_time
from .results import HotSpot, Result, SystemResult, UpdatedVariable
from .solution import Settings, prepare


@dataclass(frozen=True, kw_only=True)
class State(Result):
    system: SystemResult
    below_target: bool
    target_reached_at: float | None
    hot_spots: list[HotSpot]
    updated_variables: dict[str, UpdatedVariable]


@dataclass(frozen=True, kw_only=True)
class Changes(Result):
    time: float
    before: State
    after: State
    warnings: list[str]


def compare(before: Model, after: Model, at: float | None, method: str, seed: int, progress: Progress) -> Changes:
    """Raises AnalysisError if the updated model gives no trustworthy result."""
    settings, memory = Settings(method, seed=seed), Memory()
    time, new, warnings = _state_of(after, at, settings, memory, progress)
    old = new if after == before else _state_of(before, at, settings, memory, progress)[1]
    return Changes(time=time, before=old, after=new, warnings=warnings)


def _state_of(
    model: Model, at: float | None, settings: Settings, memory: Memory, progress: Progress
) -> tuple[float, State, list[str]]:
    """The age, the state at that age, and the warnings."""
    space = prepare(model, settings, memory)
    result, reached, warnings = assess_in(space, age_for(model, space, at), settings, progress), None, []
    if model.analysis.target_beta is not None:
        solution = solve_over_time(space, settings, progress)
        doubts = find_doubts(solution)
        if doubts.fatal:
            raise AnalysisError(" ".join(doubts.fatal))
        reached, warnings = read_prognosis(solution, doubts).target_reached_at, doubts.warnings
    state = State(
        system=result.system,
        below_target=result.below_target,
        target_reached_at=reached,
        hot_spots=result.hot_spots,
        updated_variables=result.updated_variables,
    )
    return result.time, state, list(dict.fromkeys(result.warnings + warnings))
