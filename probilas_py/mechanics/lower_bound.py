"""Lower bounds of a slab's collapse load: the largest load that a moment field in equilibrium carries without yield.

The criterion is Johansen's (O'Connor and Enevoldsen, eq. 5), as two cones or as the eight planes inside them. The dual
solution is a mechanism, which gives the load factor's slope in every yield moment and load.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import AnalysisError
from .plate_mesh import Mesh, mesh_for
from .slabs import Slab, load_factors

# For each criterion: rows over (mx, my, top_x, top_y) and over (mx, my, mxy). The first less the second is in a cone.
_CONES = (
    np.array([[1, 1, 0, 0], [1, -1, 0, 0], [0, 0, 0, 0], [0, 0, 1, 1], [0, 0, 1, -1], [0, 0, 0, 0]], float),
    np.array([[1, 1, 0], [1, -1, 0], [0, 0, 2], [-1, -1, 0], [-1, 1, 0], [0, 0, 2]], float),
)
_PLANES = (
    np.repeat(np.eye(4), 2, axis=0),
    np.array([[*normal, twist] for normal in ((1, 0), (0, 1), (-1, 0), (0, -1)) for twist in (1, -1)], float),
)
# The solver needs some room inside the criterion, even where there is no steel.
_LEAST_MOMENT = 1e-6
# Keeps the solver's tolerance on the safe side.
_SHORTFALL = 1 - 2e-5


@dataclass(frozen=True)
class Field:
    mechanism: Floats
    mesh: Mesh
    utilisation: Floats  # of each element, at collapse


def best_field(slab: Slab, elements: int, planes: bool, inputs: Floats) -> Field:
    """Raises AnalysisError if the solver fails."""
    sizes = inputs[slab.moment_count :]
    fixed, moments = sizes * ~slab.scaled, inputs[: slab.moment_count]
    field = _solve(slab, elements, planes, moments, fixed, sizes - fixed)
    if field is None or not load_factors(slab, field.mechanism[None], inputs[None]) >= 0:
        # The fixed loads alone are too much, or the others are nothing. The factor then acts on all the loads.
        field = _solve(slab, elements, planes, moments, fixed, sizes)
    # Without fixed loads there is always a field, if only that of no load at all.
    field = field or _solve(slab, elements, planes, moments, 0 * fixed, np.abs(sizes))
    if field is None:
        raise AnalysisError("The slab's lower-bound analysis found no solution; check its loads and supports.")
    return field


def _solve(slab: Slab, elements: int, planes: bool, moments: Floats, fixed: Floats, moving: Floats) -> Field | None:
    import clarabel
    from scipy import sparse

    mesh, unit = mesh_for(slab, elements), moments.max()
    capacities = (moments / unit).clip(_LEAST_MOMENT) if unit > 0 else np.ones(slab.moment_count)
    fixed, moving = mesh.loads @ fixed, mesh.loads @ moving
    if not moving.any():
        return None
    of_capacity, of_moments = _PLANES if planes else _CONES
    points, equations = 6 * len(mesh.triangles), mesh.matrix.shape[0]
    own = capacities.reshape(-1, 4)[np.repeat(mesh.regions, 6)]
    direction = -moving[:, None] / np.abs(moving).sum()
    matrix = sparse.bmat(
        [[mesh.matrix, direction], [sparse.kron(sparse.eye(points), sparse.csr_matrix(of_moments), "csr"), None]], "csc"
    )
    right = np.concatenate([fixed / unit if unit > 0 else 0 * fixed, (own @ of_capacity.T).ravel()])
    cones = [clarabel.NonnegativeConeT(8 * points)] if planes else [clarabel.SecondOrderConeT(3)] * (2 * points)
    settings, size = clarabel.DefaultSettings(), matrix.shape[1]
    settings.verbose, settings.direct_solve_method, settings.max_threads = False, "qdldl", 1
    settings.tol_gap_rel = settings.tol_gap_abs = settings.tol_feas = 1e-6
    gain = np.append(np.zeros(size - 1), -1.0)
    solution = clarabel.DefaultSolver(
        sparse.csc_matrix((size, size)), gain, matrix, right, [clarabel.ZeroConeT(equations), *cones], settings
    ).solve()
    if str(solution.status) not in ("Solved", "AlmostSolved"):
        return None
    dual, dissipation = np.array(solution.z), np.zeros((len(slab.regions) + 1, 4))
    np.add.at(dissipation, np.repeat(mesh.regions, 6), dual[equations:].reshape(points, -1) @ of_capacity)
    mechanism = np.concatenate([_SHORTFALL * dissipation.ravel(), -dual[:equations] @ mesh.loads])
    used = _utilisation(np.array(solution.x)[:-1].reshape(points, 3), own, planes)
    return Field(mechanism, mesh, used.reshape(-1, 6).max(axis=1))


def _utilisation(moments: Floats, capacities: Floats, planes: bool) -> Floats:
    """The share of the yield moments that would just do. Where there is no steel, there is none to use."""
    capacities = capacities.clip(1e3 * _LEAST_MOMENT)
    if planes:
        return (moments @ _PLANES[1].T / (capacities @ _PLANES[0].T)).max(axis=1)
    used = []
    for sign, (along, across) in ((1, capacities.T[:2]), (-1, capacities.T[2:])):
        a, b = sign * moments[:, 0] / along, sign * moments[:, 1] / across
        used.append((a + b) / 2 + np.hypot((a - b) / 2, moments[:, 2] / np.sqrt(along * across)))
    return np.maximum(*used)
