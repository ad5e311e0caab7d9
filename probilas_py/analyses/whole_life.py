"""Whole-life profiles: beta over its value when new, and what it is sensitive to at the start and at the end."""

import math
from dataclasses import dataclass

from ..model.model import Model, below
from ..progress import Progress
from ..result import Result
from .assessment import assess
from .prognosis import prognose
from .results import Elasticity


@dataclass(frozen=True, kw_only=True)
class Profile(Result):
    """`normalised` is not a number if beta is not positive and finite when new."""

    beta: list[float]
    normalised: list[float]
    elasticities_new: dict[str, Elasticity]
    elasticities_old: dict[str, Elasticity]


@dataclass(frozen=True, kw_only=True)
class WholeLife(Result):
    times: list[float]
    system: Profile
    events: dict[str, Profile]
    warnings: list[str]


def whole_life(model: Model, method: str = "form", seed: int = 0, progress: Progress | None = None) -> WholeLife:
    """For the system, the limit states that lead at each location when new or old, and those apart from the top."""
    curve = prognose(model, method=method, seed=seed, progress=progress)
    new, old = (assess(model, age, method="form", seed=seed, progress=progress) for age in (0, curve.times[-1]))
    first: dict[tuple[float, str | None], list[str]] = {}
    for state in (old, new):
        for path in (path for path in state.paths if path.events):
            first.setdefault((state.time, state.events[path.events[0]].location), path.events)
    leading = [name for events in first.values() for name in events]
    under_top = set(below(model, model.top))
    names = dict.fromkeys([*leading, *(name for name in model.events if name not in under_top)])

    def profile(beta: list[float], name: str | None = None) -> Profile:
        start = beta[0] if 0 < beta[0] < math.inf else math.nan
        return Profile(
            beta=beta,
            normalised=[value / start for value in beta],
            elasticities_new=new.events[name].elasticities if name else {},
            elasticities_old=old.events[name].elasticities if name else {},
        )

    return WholeLife(
        times=curve.times,
        system=profile(curve.system.beta),
        events={name: profile(curve.events[name].beta, name) for name in names if model.events[name].limit_state},
        warnings=list(dict.fromkeys(curve.warnings + new.warnings + old.warnings)),
    )
