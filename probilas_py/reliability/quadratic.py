"""Many small quadratic programs at once."""

import numpy as np

from ..arrays import Floats


def nonnegative_solve(matrix: Floats, right: Floats) -> Floats:
    """For each row, the x >= 0 that minimises x'Mx / 2 - r'x, by principal pivoting.

    A small ridge keeps parallel constraints solvable; contradictory ones then get huge multipliers.
    """
    size = right.shape[1]
    if size == 1:
        return np.maximum(right, 0) / np.maximum(matrix[:, 0], 1e-300)
    if size == 2:
        return _solve_pairs(matrix, right)
    identity = np.eye(size)
    matrix = matrix + 1e-10 * identity
    active = right > 0
    for sweep in range(4 * size + 4):
        system = np.where(active[:, :, None] & active[:, None, :], matrix, identity)
        x = np.linalg.solve(system, np.where(active, right, 0)[..., None])[..., 0]
        wrong = np.where(active, x < 0, right - (matrix @ x[..., None])[..., 0] > 1e-9)
        if not wrong.any():
            break
        if sweep > 3:
            # Swapping all at once is fast but can cycle; swapping only the first cannot.
            wrong &= wrong.cumsum(axis=1) == 1
        active ^= wrong
    return np.maximum(x, 0)


def _solve_pairs(matrix: Floats, right: Floats) -> Floats:
    a, b, c = matrix[:, 0, 0] + 1e-10, matrix[:, 0, 1], matrix[:, 1, 1] + 1e-10
    first, second = right.T
    # Solve with the first unknown free; where it comes out negative, it is 0 instead.
    y = np.maximum((a * second - b * first) / (a * c - b * b), 0)
    y = np.where(first - b * y > 0, y, np.maximum(second, 0) / c)
    return np.stack([np.maximum(first - b * y, 0) / a, y], axis=1)


def nearest_point(normals: Floats, offsets: Floats) -> tuple[Floats, Floats]:
    """For each row, the point nearest the origin with normals @ u >= offsets, and the planes' multipliers."""
    multipliers = nonnegative_solve(normals @ normals.transpose(0, 2, 1), np.clip(offsets, -1e6, 1e6))
    return (multipliers[:, None, :] @ normals)[:, 0], multipliers
