"""Probabilities of polyhedra {u: normals @ u >= offsets} in standard normal space, with a relative error.

Genz's separation of variables on a fixed lattice, shifted towards the polyhedron's nearest point so that the error
stays relative however far out it lies.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import log_ndtr, ndtri, ndtri_exp

from ..arrays import Bools, Floats
from .quadratic import nearest_point

_LATTICE_STEPS = np.sqrt([2.0, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37]) % 1
_FEWEST_POINTS = 32
_LARGEST_BLOCK = 2_000_000


@dataclass(frozen=True)
class Polyhedron:
    normals: Floats
    offsets: Floats
    log_probability: float


@lru_cache(maxsize=64)
def _uniform_points(count: int, size: int) -> Floats:
    """A rank-1 lattice in the first dimensions, and fixed pseudo-random numbers in the others."""
    index = np.arange(count)[:, None] + 0.5
    lattice = np.concatenate([index / count, 1 - np.abs(2 * (index * _LATTICE_STEPS % 1) - 1)], axis=1)
    rest = np.random.default_rng(0).random((max(size - lattice.shape[1], 0), count)).T
    return np.clip(np.concatenate([lattice, rest], axis=1)[:, :size], 1e-12, 1 - 1e-12)


@lru_cache(maxsize=8)
def _normal_points(count: int, size: int) -> Floats:
    """Points whose every leading run is evenly spread, on other lattice steps than `_uniform_points`."""
    steps = np.sqrt([41.0, 43, 47, 53, 59, 61, 67, 71]) % 1
    lattice = ndtri(np.clip((np.arange(count)[:, None] + 0.5) * steps % 1, 1e-9, 1 - 1e-9))
    rest = np.random.default_rng(1).standard_normal((max(size - len(steps), 0), count)).T
    return np.concatenate([lattice, rest], axis=1)[:, :size]


def log_sum(logs: Floats, axis: int = -1) -> Floats:
    """log(sum(exp(logs))), which is -inf for an empty sum."""
    top = logs.max(axis=axis, keepdims=True, initial=-np.inf)
    top = np.where(np.isfinite(top), top, 0)
    with np.errstate(divide="ignore"):
        return np.log(np.exp(logs - top).sum(axis=axis)) + top.squeeze(axis)


def _draw(normals: Floats, offsets: Floats, count: int, need_last: bool) -> tuple[Floats, Floats, Floats]:
    """Weighted points inside each polyhedron of a batch.

    Returns an orthonormal basis (batch, planes, size), coordinates in it (batch, planes, count) and log weights.
    """
    batch, planes, size = normals.shape
    multipliers = nearest_point(normals, offsets)[1] if planes > 1 else np.zeros((batch, 1))
    # The planes that bind hardest go first, where the lattice is best.
    order = np.lexsort((-offsets, -multipliers), axis=1)
    rows = np.arange(batch)[:, None]
    normals, offsets, multipliers = normals[rows, order], offsets[rows, order], multipliers[rows, order]

    basis, factor = np.zeros((batch, planes, size)), np.zeros((batch, planes, planes))
    for k in range(planes):
        factor[:, k, :k] = (basis[:, :k] @ normals[:, k, :, None])[..., 0]
        rest = normals[:, k] - (factor[:, k, None, :k] @ basis[:, :k])[:, 0]
        length = np.sqrt((rest * rest).sum(axis=1))
        factor[:, k, k] = np.where(length > 1e-6, length, 0)
        basis[:, k] = rest * ((length > 1e-6) / np.maximum(length, 1e-6))[:, None]
    shifts = (multipliers[:, None] @ np.tril(factor, -1))[:, 0] * (multipliers.max(axis=1) < 1e4)[:, None]

    log_uniform = np.log(_uniform_points(count, planes)).T
    y, log_weights = np.zeros((batch, planes, count)), np.zeros((batch, count))
    with np.errstate(all="ignore"):
        for k in range(planes):
            shift = shifts[:, k, None]
            missing = offsets[:, k, None] - ((factor[:, k, None, :k] @ y[:, :k])[:, 0] if k else 0)
            bound = np.nan_to_num(missing / factor[:, k, k, None], nan=-1e3).clip(-1e5, 1e5)
            log_tail = log_ndtr(shift - bound)
            log_weights += np.where(bound < 1e5, log_tail, -np.inf)
            if need_last or k < planes - 1:
                y[:, k] = shift - ndtri_exp(log_uniform[k] + log_tail)
                log_weights += shift * (shift / 2 - y[:, k])
    return basis, y, log_weights


def log_polyhedron(normals: Floats, offsets: Floats, count: int) -> Floats:
    """log P of each polyhedron in a batch, from `count` points. Unused planes have the offset -inf."""
    if offsets.shape[1] == 1:
        return log_ndtr(-offsets[:, 0])
    binding = offsets > -8.3
    several = np.flatnonzero((binding.sum(axis=1) > 1) & (offsets < np.inf).all(axis=1))
    result = log_ndtr(-offsets.max(axis=1))
    block = max(_LARGEST_BLOCK // (count * offsets.shape[1]), 1)
    for start in range(0, len(several), block):
        rows = several[start : start + block]
        log_weights = _draw(normals[rows], offsets[rows], count, need_last=False)[2]
        result[rows] = np.minimum(log_sum(log_weights) - np.log(count), result[rows])
    return result


def log_half_spaces(normals: Floats, offsets: Floats, count: int) -> Floats:
    """log P(beyond any plane), for each set of planes in a batch, nearest first. Unused ones have the offset +inf."""
    logs = log_ndtr(-offsets)
    for k in range(1, offsets.shape[1]):
        rows = np.flatnonzero(logs[:, k] > logs[:, 0] - 9)
        sides = np.append(-np.ones(k), 1)
        logs[rows, k] = log_polyhedron(normals[rows, : k + 1] * sides[:, None], offsets[rows, : k + 1] * sides, count)
    return np.minimum(log_sum(logs), 0)


def log_additions(
    known: Sequence[Polyhedron], added: Sequence[Polyhedron], points: int, measured: Bools | None = None
) -> Floats:
    """For each of `added`, log P(inside it, outside all before it and outside all of `known`).

    Their sum is the probability of the union, less that of `known`. The `points` are shared out by probability.
    Those that are not `measured` keep their own probability.
    """
    logs = np.array([polyhedron.log_probability for polyhedron in added])
    if len(known) + len(added) <= 1 or not len(added):
        return logs
    everything = [*known, *added]
    edges = np.cumsum([0, *(len(polyhedron.offsets) for polyhedron in everything)])
    normals = np.concatenate([polyhedron.normals for polyhedron in everything])
    offsets = np.concatenate([polyhedron.offsets for polyhedron in everything])
    normals = normals[:, normals.any(axis=0)]
    if len(normals) < normals.shape[1]:
        # Rotate, so that the first planes lie in the first dimensions.
        normals = np.asarray(np.linalg.qr(normals.T, mode="r")).T
    shares = np.exp(logs - log_sum(logs))
    counts = np.minimum(2 ** np.ceil(np.log2(np.maximum(2 * points * shares, _FEWEST_POINTS))), points).astype(int)
    evenly = 8 * points // (len(added) if measured is None else int(measured.sum()))
    counts = np.maximum(counts, np.minimum(points, 2 ** int(np.log2(max(evenly, 1)))))
    first = 0 if known else 1
    base = _normal_points(int(counts[first:].max()), normals.shape[1]).T

    drawn: dict[int, tuple[Floats, Floats, Floats]] = {}
    kinds = [(len(polyhedron.offsets), int(count)) for polyhedron, count in zip(added, counts, strict=True)]
    wanted = [i for i in range(first, len(added)) if measured is None or measured[i]]
    for planes, count in {kinds[i] for i in wanted}:
        members = [i for i in wanted if kinds[i] == (planes, count)]
        rows = edges[len(known) + np.array(members)][:, None] + np.arange(planes)
        drawn.update(zip(members, zip(*_draw(normals[rows], offsets[rows], count, True), strict=True), strict=True))

    projected = normals @ base - offsets[:, None]
    for index, (basis, y, log_weights) in drawn.items():
        before, count = len(known) + index, len(log_weights)
        end = edges[before]
        beyond = projected[:end, :count] + (normals[:end] @ basis.T) @ (y - basis @ base[:, :count]) >= -1e-9
        covered = (np.logical_and.reduceat(beyond, edges[:before]) if end > before else beyond).any(axis=0)
        if np.isfinite(top := log_weights.max()):
            weights = np.exp(log_weights - top)
            with np.errstate(divide="ignore"):
                logs[index] += np.log(weights[~covered].sum() / weights.sum())
    return logs
