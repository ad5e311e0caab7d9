"""Results for a model that is being edited: the quickest first, then better ones."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..model.model import Model
from .assessment import read_assessment
from .doubts import find_doubts
from .first_order import Progress
from .memory import Memory
from .prognosis import read_prognosis, time_steps
from .results import Assessment, Prognosis
from .solution import Settings, Solution, prepare


@dataclass(frozen=True)
class Curve:
    """A prognosis, and the state at each of its ages."""

    prognosis: Prognosis
    years: list[Assessment]


def assess_year(model: Model, age: float, settings: Settings, memory: Memory, progress: Progress) -> Assessment:
    """Plain FORM is the quick first look: it starts from the last design points, and leaves out the details."""
    memory.glancing = settings.method == "form"
    solution = Solution(model, prepare(model, settings, memory), np.array([age]), settings, progress, in_detail=True)
    return read_assessment(solution, find_doubts(solution), 0, in_full=settings.method != "form")


def assess_curve(model: Model, settings: Settings, memory: Memory, progress: Progress) -> Curve:
    memory.glancing = False
    times, space = time_steps(model.analysis), prepare(model, settings, memory)
    solution = Solution(model, space, times, settings, progress, in_detail=False)
    doubts = find_doubts(solution)
    ages = solution.yearly or any(map(space.is_timed, model.events))
    years: list[Assessment] = []
    for index, time in enumerate(times.tolist()):
        progress("Years", index / len(times))
        # Where nothing changes with age, only the annual value differs, and only in the first years.
        years.append(
            read_assessment(solution, doubts, index) if ages or time < 3 or not index else replace(years[-1], time=time)
        )
    return Curve(read_prognosis(solution, doubts), years)


def stages(has_year: bool, has_curve: bool, curve_is_verified: bool) -> Iterator[tuple[str, str]]:
    """What is left to compute, as ("year" or "curve", method)."""
    if not has_year:
        yield from [("year", "form")] * (not has_curve) + [("year", "auto")]
    if not curve_is_verified:
        yield from [("curve", "form")] * (not has_curve) + [("curve", "auto")]
