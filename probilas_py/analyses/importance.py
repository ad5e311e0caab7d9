"""How much each event matters to the top event.

Every measure compares P(top) with its value when the event is forced to occur or ruled out in the tree's logic,
with all variables, and so all other events, left as they are.
"""

import numpy as np

from ..system.first_order.tree import FirstOrder
from ..system.first_order.unions import log_outside
from ..system.logic.paths import Path, minimal
from .results import Importance

_POINTS = 2048
_MOST_WORK = 20_000


def importance_of_events(solver: FirstOrder, age: int) -> dict[str, Importance]:
    """For the events under the top; none if they are dependent and the paths are too many to list."""
    top = solver.model.top
    if solver.is_dependent(top):
        return _by_paths(solver, age)
    pf = float(solver.chances([top])[top].p[age])
    if top in solver.model.events:
        return {top: _measures(pf, 1.0, 0.0, 1.0, pf)}
    diagram = solver.diagram([top])
    p, q = (array[:, age] for array in solver.event_arrays(diagram.events))
    rows = zip(diagram.events, p, *diagram.cofactors(top, p, q), strict=True)
    return {
        name: _measures(pf, forced, ruled_out, rise, chance * rise) for name, chance, forced, ruled_out, rise in rows
    }


def _measures(pf: float, forced: float, ruled_out: float, birnbaum: float, removable: float) -> Importance:
    with np.errstate(all="ignore"):
        return Importance(
            birnbaum=float(birnbaum),
            fussell_vesely=float(np.minimum(np.divide(removable, pf), 1)),
            risk_achievement=float(np.divide(forced, pf)),
            risk_reduction=float(np.divide(pf, ruled_out)),
        )


def _by_paths(solver: FirstOrder, age: int) -> dict[str, Importance]:
    top = solver.model.top
    paths = solver.lister.paths(top)
    if paths is None or sum(map(len, paths)) > _MOST_WORK:
        return {}
    pf = float(solver.chances([top])[top].p[age])
    terms = {path: solver.regions.terms(path) for path in paths}

    def outside(some: list[Path], others: list[Path]) -> float:
        # A path that contains one of the others adds nothing, and a rough overlap must not say that it does.
        some = [path for path in minimal(some) if not any(other <= path for other in others)]
        known = [term for path in others for term in terms[path]]
        return float(
            np.exp(
                log_outside([t for p in some for t in solver.regions.terms(p)], known, age, solver.space.size, _POINTS)
            )
        )

    results = {}
    events = list(dict.fromkeys(name for path in paths for name, _ in sorted(path)))
    for done, name in enumerate(events):
        solver.progress("Importance", done / len(events))
        with_it, with_not = ([path for path in paths if (name, state) in path] for state in (True, False))
        rest = [path for path in paths if (name, True) not in path and (name, False) not in path]
        actual = outside(with_it + with_not, rest)
        if_forced = outside([path - {(name, True)} for path in with_it], rest)
        if_ruled_out = outside([path - {(name, False)} for path in with_not], rest)
        base = pf - actual if actual < pf / 2 else outside(rest, [])
        total = base + actual
        forced = min((base + if_forced) * (pf / total if total and if_forced < 0.5 else 1), 1)
        scale = pf / total if total else 1.0
        results[name] = _measures(
            pf, forced, (base + if_ruled_out) * scale, if_forced - if_ruled_out, (actual - if_ruled_out) * scale
        )
    return results
