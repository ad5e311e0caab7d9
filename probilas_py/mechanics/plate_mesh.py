"""Triangular equilibrium elements for a slab, with quadratic moments that carry a uniform pressure exactly.

An element's unknowns are mx, my and mxy at six Bernstein points: its corners, then its sides. The field lies within
their hull, so a convex yield criterion that holds at them holds everywhere.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Bools, Floats, Ints
from .slabs import CLAMPED, FREE, Slab

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

MOST_ELEMENTS = 6000
# The point that belongs to the product of two area coordinates.
_POINT = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])
_CLOSEST_LINES = 0.004


@dataclass(frozen=True)
class Mesh:
    """Equilibrium is `matrix` @ moments = `loads` @ sizes."""

    nodes: Floats
    triangles: Ints
    regions: Ints
    matrix: "csr_matrix"
    loads: Floats


def _grid(ends: list[float], wanted: list[float], size: float) -> Floats:
    """Lines at the `ends`, at the `wanted` places unless they nearly coincide, and at most about `size` apart."""
    lines = list(ends)
    for place in wanted:
        if ends[0] < place < ends[-1] and min(abs(place - line) for line in lines) > _CLOSEST_LINES * min(
            np.diff(ends)
        ):
            lines.append(place)
    pieces = [np.linspace(a, b, max(round((b - a) / size), 1) + 1)[1:] for a, b in pairwise(sorted(lines))]
    return np.concatenate([ends[:1], *pieces])


def grid_for(slab: Slab, elements: int) -> tuple[Floats, Floats]:
    """It follows the borders of regions and loads, which may take more than `elements`."""
    boxes = [*slab.regions, *(load.box for load in slab.loads)]
    size = np.sqrt(4 * slab.length * slab.width / elements)
    middles = [(a + b) / 2 for a, b in pairwise(slab.bearings)]
    xs = _grid(slab.bearings, [*(x for box in boxes for x in box[:2]), *middles], size)
    ys = _grid([0, slab.width], [*(y for box in boxes for y in box[2:]), slab.width / 2], size)
    if (count := 4 * (len(xs) - 1) * (len(ys) - 1)) > MOST_ELEMENTS:
        raise ValueError(f"the slab's loads and regions need {count:,} elements; the limit is {MOST_ELEMENTS:,}")
    return xs, ys


@lru_cache(maxsize=8)
def mesh_for(slab: Slab, elements: int) -> Mesh:
    """Each cell of the grid is cut into four by its diagonals."""
    from scipy import sparse

    xs, ys = grid_for(slab, elements)
    i, j = (index.ravel() for index in np.indices((len(xs) - 1, len(ys) - 1)))
    corners = np.stack([i, i + 1, i + 1, i], axis=1) * len(ys) + np.stack([j, j, j + 1, j + 1], axis=1)
    middles = np.column_stack([xs[i] + xs[i + 1], ys[j] + ys[j + 1]]) / 2
    nodes = np.concatenate([np.stack(np.meshgrid(xs, ys, indexing="ij"), axis=2).reshape(-1, 2), middles])
    centres = np.repeat(len(xs) * len(ys) + np.arange(len(i)), 4)
    triangles = np.column_stack([corners.ravel(), np.roll(corners, -1, axis=1).ravel(), centres])
    ends = np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=2)
    sides, side_of = np.unique(np.sort(ends, axis=2).reshape(-1, 2), axis=0, return_inverse=True)
    matrix = _equations(slab.in_bar_frame(nodes), triangles, side_of.reshape(-1, 3), ends[..., 0] < ends[..., 1])
    loads = np.zeros((matrix.shape[0], len(slab.loads)))
    for column, load in zip(loads.T, slab.loads, strict=True):
        x0, x1, y0, y1 = load.box
        along = np.diff(xs.clip(x0, x1)) / np.diff(xs)
        if y0 < y1:
            column[: len(triangles)] = np.repeat(along[i] * (np.diff(ys.clip(y0, y1)) / np.diff(ys))[j], 4)
        else:
            hit = np.flatnonzero((nodes[sides, 1] == ys[np.abs(ys - y0).argmin()]).all(axis=1))
            force = along[sides[hit, 0] // len(ys)] / slab.area_factor
            column[len(triangles) + 5 * hit + 3] = column[len(triangles) + 5 * hit + 4] = force
        column *= load.intensity
    kept = _free_equations(slab, nodes, sides, len(triangles))
    norms = sparse.linalg.norm(matrix, axis=1)[kept]
    regions = np.repeat(slab.region_at(*middles.T), 4)
    return Mesh(nodes, triangles, regions, sparse.diags(1 / norms) @ matrix[kept], loads[kept] / norms[:, None])


def _equations(nodes: Floats, triangles: Ints, side_of: Ints, forward: Bools) -> "csr_matrix":
    """Rows: each element's pressure; each side's three normal moments and two shears; each node's corner forces."""
    from scipy import sparse

    count, corners = len(triangles), nodes[triangles]
    slopes = np.linalg.inv(np.concatenate([corners, np.ones((count, 3, 1))], axis=2))[:, :2].transpose(0, 2, 1)
    entries: list[tuple[Ints, int, Floats]] = []

    def pair(a: Floats, b: Floats) -> Floats:
        """a . m . b, by mx, my and mxy."""
        return np.column_stack([a[:, 0] * b[:, 0], a[:, 1] * b[:, 1], a[:, 0] * b[:, 1] + a[:, 1] * b[:, 0]])

    first_node = count + 5 * (side_of.max() + 1)
    for start in range(3):
        end, row, ahead = (start + 1) % 3, count + 5 * side_of[:, start], forward[:, start]
        tangent = corners[:, end] - corners[:, start]
        tangent /= np.linalg.norm(tangent, axis=1)[:, None]
        normal = tangent[:, ::-1] * [1, -1]
        bending, twisting = pair(normal, normal) * np.where(ahead, 1, -1)[:, None], pair(normal, tangent)
        entries.append((row + 1, _POINT[start, end], bending))
        for corner, is_first, sign in ((start, ahead, 1), (end, ~ahead, -1)):
            entries.append((row + np.where(is_first, 0, 2), corner, bending))
            entries.append((first_node + triangles[:, corner], corner, sign * twisting))
            for other in range(3):
                # Kirchhoff's shear: the shear force and the twisting moment's change along the side.
                shear = pair(normal, slopes[:, other]) + twisting * (tangent * slopes[:, other]).sum(axis=1)[:, None]
                entries.append((row + np.where(is_first, 3, 4), _POINT[corner, other], 2 * shear))
        entries += [(np.arange(count), _POINT[start, k], -2 * pair(slopes[:, start], slopes[:, k])) for k in range(3)]
    rows = np.concatenate([np.repeat(row, 3) for row, _, _ in entries])
    columns = np.concatenate(
        [(18 * np.arange(count)[:, None] + 3 * point + np.arange(3)).ravel() for _, point, _ in entries]
    )
    values = np.concatenate([value.ravel() for _, _, value in entries])
    matrix = sparse.csr_matrix((values, (rows, columns)), (first_node + len(nodes), 18 * count))
    matrix.data[np.abs(matrix.data) < 1e-12] = 0
    matrix.eliminate_zeros()
    return matrix


def _free_equations(slab: Slab, nodes: Floats, sides: Ints, elements: int) -> Ints:
    """Those that no reaction takes over."""
    lines = [*zip((0, 0, 1, 1), (0, slab.length, 0, slab.width), slab.supports, strict=True)]
    lines += [(0, bearing, 1) for bearing in slab.bearings[1:-1]]
    of_sides, of_nodes = np.ones((len(sides), 5), bool), np.ones(len(nodes), bool)
    for axis, at, held in lines:
        on_line = np.abs(nodes[:, axis] - at) < 1e-9
        if held != FREE:
            of_nodes[on_line] = False
            of_sides[on_line[sides].all(axis=1), 0 if held == CLAMPED else 3 :] = False
    return np.flatnonzero(np.concatenate([np.ones(elements, bool), of_sides.ravel(), of_nodes]))
