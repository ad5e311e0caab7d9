"""A slab's collapse modes at one age: their correlation, the critical one, and the two bounds of its collapse load."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..mechanics.collapse import Analysis, Collapse
from ..mechanics.lower_bound import Field
from ..mechanics.slabs import Slab
from ..mechanics.yield_lines import PATTERNS, Pattern
from ..model.formulas.slabs import ANALYSES
from ..model.interventions import in_force
from ..model.model import Model, formulas
from ..progress import Progress, silent
from ..result import Result
from ..system.preparation import prepare
from ..system.settings import Settings
from ..system.solution import Solution
from ..system.space import LimitState
from .assessment import age_for
from .warnings import find_warnings

_ELEMENTS = 400


@dataclass(frozen=True, kw_only=True)
class Mode(Result):
    event: str
    analysis: str
    beta: float
    converged: bool


@dataclass(frozen=True, kw_only=True)
class Bracket(Result):
    """Factors on the scaled loads. A negative one means that the fixed loads alone are too much."""

    lower: float
    lower_by_planes: float
    upper: float
    pattern: str


@dataclass(frozen=True, kw_only=True)
class SlabReview(Result):
    """The critical mode comes first. `correlation` is that of the modes' margins."""

    time: float
    modes: list[Mode]
    correlation: list[list[float]]
    median: Bracket
    design_point: Bracket | None
    elements: int
    warnings: list[str]


@dataclass(frozen=True)
class SlabDrawing:
    """At the critical mode's design point, or at the medians if it has none."""

    slab: Slab
    sizes: Floats  # of the loads
    pattern: Pattern
    title: str
    field: Field


def has_slab(model: Model) -> bool:
    return any(f"{name}(" in text for _, text in formulas(model) for name in ANALYSES)


def review_slab(
    model: Model, at: float | str | None = None, progress: Progress | None = None
) -> tuple[SlabReview, SlabDrawing]:
    age, settings, progress = age_for(model, at), Settings("form"), progress or silent
    space = prepare(in_force(model, age[0])[0], settings, age)
    states = {name: state for name, state in space.limit_states.items() if state.program.has_optimisations}
    if not states:
        raise InputError("no limit state with random variables uses yield_line or lower_bound")
    solution = Solution(space, age, settings, progress, in_detail=False)
    raised, index = find_warnings(solution), int(solution.asked[0])
    events = {name: solution.solver.events[name] for name in states}
    names = sorted(events, key=lambda name: events[name].beta[index])
    alphas = np.zeros((len(names), space.size))
    for alpha, name in zip(alphas, names, strict=True):
        alpha[states[name].columns] = events[name].sign[index] * events[name].normals[index, 0]
    point, brackets = events[names[0]].points[index, 0], list[Bracket]()
    for u in (np.zeros_like(point), point)[: 1 + bool(np.isfinite(point).all())]:
        progress("Bounds", len(brackets) / 2)
        analysis, inputs = min(
            _slabs_at(states[names[0]], u, solution.solver.times[index]), key=lambda s: s[0].factor(s[1])
        )
        lower = Analysis(analysis.slab, elements=analysis.elements or _ELEMENTS)
        upper = min((Analysis(analysis.slab, pattern) for pattern in PATTERNS), key=lambda way: way.factor(inputs))
        by_planes = Analysis(analysis.slab, elements=lower.elements, planes=True).factor(inputs)
        brackets.append(
            Bracket(
                lower=lower.factor(inputs),
                lower_by_planes=by_planes,
                upper=upper.factor(inputs),
                pattern=PATTERNS[upper.pattern],
            )
        )
    pattern, field = upper.solve(inputs), lower.solve(inputs)
    assert isinstance(pattern, Pattern) and isinstance(field, Field)
    review = SlabReview(
        time=float(age[0]),
        modes=[
            Mode(
                event=n,
                analysis=_name_of(_slabs_at(states[n], np.zeros(states[n].size), age[0])[0][0]),
                beta=float(events[n].beta[index]),
                converged=bool(events[n].converged[index]),
            )
            for n in names
        ],
        correlation=(alphas @ alphas.T).clip(-1, 1).tolist(),
        median=brackets[0],
        design_point=brackets[1] if len(brackets) > 1 else None,
        elements=len(field.utilisation),
        warnings=raised.texts,
    )
    title = f"{PATTERNS[upper.pattern]}, at {'the design point' if review.design_point else 'the medians'}"
    return review, SlabDrawing(analysis.slab, inputs[analysis.slab.moment_count :], pattern, title, field)


def _slabs_at(state: LimitState, u: Floats, age: float) -> list[tuple[Analysis, Floats]]:
    found = state.optimisations(u[None], np.array([age]))
    return [(each.analysis, np.hstack(inputs)) for each, inputs in found if isinstance(each, Collapse)]


def _name_of(analysis: Analysis) -> str:
    return PATTERNS[analysis.pattern] if analysis.pattern else f"Lower bound{', eight planes' * analysis.planes}"
