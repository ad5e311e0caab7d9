"""Upper bounds of a slab's collapse load, from a library of yield-line patterns.

Every pattern is a roof: a ridge that sinks by 1, a plane towards each support, and at each end of the ridge either the
slab's edge or a cap. A cap is one wedge, or a wedge whose corners are rounded into fans.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from ..arrays import Bools, Floats
from .slabs import CLAMPED, FREE, Slab, load_factors

PATTERNS = {
    1: "Full width",
    2: "Wedge at an edge",
    3: "Inner wedge",
    4: "Wedge with fans at an edge",
    5: "Inner wedge with fans",
    6: "Local fan",
}
_EDGE, _WEDGE, _FAN = "edge", "wedge", "fan"
_ENDS = {
    1: [(_EDGE, _EDGE)],
    2: [(_EDGE, _WEDGE), (_WEDGE, _EDGE)],
    3: [(_WEDGE, _WEDGE)],
    4: [(_EDGE, _FAN), (_FAN, _EDGE)],
    5: [(_FAN, _FAN)],
    6: [(_FAN, _FAN), (_EDGE, _FAN), (_FAN, _EDGE)],
}
_PARAMETERS, _SCATTER, _TRIALS, _ROUNDS = 10, 400, 40, 14
_QUARTER = np.linspace(0, np.pi / 2, 5)
_THIN = 1e-6


@dataclass(frozen=True)
class _Family:
    """The shapes of one pattern in one span."""

    slab: Slab
    span: int
    near: str
    far: str
    local: bool


@dataclass(frozen=True)
class Pattern:
    mechanism: Floats
    lines: Floats  # (line, end, xy)
    sagging: Floats  # for each line: 1, or -1 if it hogs


def best_pattern(slab: Slab, pattern: int, inputs: Floats) -> Pattern:
    """The shape of this pattern that gives the lowest load factor."""
    families = _families(slab, pattern)
    starts = [load_factors(slab, _scatter(family)[1], inputs[None])[0] for family in families]
    lowest = min(np.nanmin(factors) for factors in starts)
    ends = [
        (*_descend(family, factors, inputs), family)
        for family, factors in zip(families, starts, strict=True)
        if np.nanmin(factors) <= lowest + 0.25 * abs(lowest) + 0.02
    ]
    _, shape, family = min(ends, key=lambda end: end[0])
    mechanisms, lines, turns = _analyse(family, shape[None])
    shown = np.abs(turns[0]) > 1e-4 * np.abs(turns[0]).max()
    return Pattern(mechanisms[0], lines[0, shown], np.sign(turns[0, shown]))


def _families(slab: Slab, pattern: int) -> list[_Family]:
    return [_Family(slab, span, *ends, pattern == 6) for span in range(len(slab.spans)) for ends in _ENDS[pattern]]


@lru_cache(maxsize=256)
def _scatter(family: _Family) -> tuple[Floats, Floats]:
    """Shapes all over the family, half of them centred on a load, with their mechanisms."""
    slab, shapes = family.slab, np.random.default_rng(0).random((_SCATTER, _PARAMETERS))
    centres = np.array([load.box for load in slab.loads]).reshape(-1, 2, 2).mean(axis=2)
    centres = (centres - [slab.bearings[family.span], 0]) / [slab.spans[family.span], slab.width]
    shapes[::2, :2] = centres[np.arange(_SCATTER // 2) % len(centres)].clip(0, 1)
    shapes[::4, 9] = 0.5
    return shapes, _analyse(family, shapes)[0]


def _descend(family: _Family, factors: Floats, inputs: Floats) -> tuple[float, Floats]:
    """Differential evolution towards the best: unlike a slope, it crosses the jumps where a hinge meets a support."""
    generator, kept = np.random.default_rng(1), np.argsort(factors)[: _TRIALS // 3]
    shapes, factors = _scatter(family)[0][kept], factors[kept]
    for step in range(_ROUNDS):
        a, b, c = shapes[generator.integers(len(shapes), size=(3, _TRIALS))]
        jitter = generator.standard_normal((_TRIALS, _PARAMETERS)) * (generator.random((_TRIALS, _PARAMETERS)) < 0.35)
        trials = ((shapes[0] + a) / 2 + 0.6 * (b - c) + 0.25 * 0.78**step * jitter).clip(0, 1)
        tried = load_factors(family.slab, _analyse(family, trials)[0], inputs[None])[0]
        shapes, factors = np.concatenate([shapes, trials]), np.concatenate([factors, tried])
        kept = np.argsort(factors)[: _TRIALS // 4]
        shapes, factors = shapes[kept], factors[kept]
    return float(factors[0]), shapes[0]


def _outline(family: _Family, shapes: Floats) -> tuple[Floats, int, list[bool]]:
    """(shape, point, xy): the ridge's ends, then the base anticlockwise from the near left corner.

    Also the number of base points at the near end, and for each end whether it is open.
    """
    slab, p = family.slab, shapes.T
    start, length, width = slab.bearings[family.span], slab.spans[family.span], slab.width
    is_open = [
        end == _EDGE and held == FREE for end, held in zip((family.near, family.far), slab.supports[2:], strict=True)
    ]
    ridge = start + length * (0.02 + 0.96 * p[0])
    left, right = np.full_like(ridge, start), np.full_like(ridge, start + length)
    if family.local:
        left = np.maximum(ridge - length * (0.01 + p[7] ** 2), left)
        right = np.minimum(ridge + length * (0.01 + p[8] ** 2), right)
    half = _THIN * width + (0 if family.local else width / 2 * p[2] ** 2)
    centre = width * (0.002 + 0.996 * p[1])
    low, high = np.maximum(centre - half, 0.001 * width), np.minimum(centre + half, 0.999 * width)
    low, high = (0 * low if is_open[0] else low), (0 * high + width if is_open[1] else high)
    if family.local and any(is_open):
        low, high = (low, low + half) if is_open[0] else (high - half, high)
    ends = []
    for kind, y, edge, depth, way in ((family.near, low, 0, p[3], -1), (family.far, high, width, p[4], 1)):
        room = np.abs(edge - y)
        reach = room if kind == _EDGE else np.minimum(2 * length * (0.003 + depth**2), room)
        xs, ys = np.array([left, right]), np.array([y + way * reach] * 2)
        if kind == _FAN:
            along, across = 0.999 * (np.ones_like(p[5:7]) if family.local else 0.02 + 0.98 * p[5:7])
            inward = along * (1 - np.cos(_QUARTER[:, None]))
            xs = np.concatenate([left + inward * (ridge - left), (right - inward * (right - ridge))[::-1]])
            ys = y + way * reach * (1 - across * (1 - np.sin(_QUARTER[:, None])))
            ys = np.concatenate([ys, ys[::-1]])
        ends.append(np.stack([xs, ys], axis=2)[::-way])
    points = np.concatenate([np.stack([[ridge, ridge], [low, high]], axis=2), *ends]).transpose(1, 0, 2)
    if family.local and slab.skew:
        # A fan that is round in plan leans against the skew.
        shift = -2 * p[9, :, None] * np.tan(np.radians(slab.skew)) * (points[..., 1] - low[:, None])
        room = np.where(shift > 0, start + length - points[..., 0], points[..., 0] - start)
        points[..., 0] += shift * np.minimum((room + 1e-12) / np.maximum(np.abs(shift), 1e-300), 1).min(axis=1)[:, None]
    return points, len(ends[0]), is_open


def _analyse(family: _Family, shapes: Floats) -> tuple[Floats, Floats, Floats]:
    """For each shape its mechanism, its lines, and how much each line sags."""
    slab = family.slab
    points, near_count, is_open = _outline(family, shapes)
    base = np.arange(2, points.shape[1])
    after, apex = np.roll(base, -1), (base >= 2 + near_count).astype(int)
    # Face i stands on the base from point i to the next. The two planes are those between the ends' last and first.
    frame = slab.in_bar_frame(points)
    along, up = frame[:, after] - frame[:, base], frame[:, apex] - frame[:, base]
    with np.errstate(all="ignore"):
        slopes = along[..., ::-1] * [-1, 1] / (along[..., 0] * up[..., 1] - along[..., 1] * up[..., 0])[..., None]
    missing = np.isin(np.arange(len(base)), [face for face, gap in zip((0, near_count), is_open, strict=True) if gap])
    slopes[:, missing] = 0
    # Each line is followed with its first face on the left: the base, the hips, and the ridge.
    first, second = np.concatenate([base, apex, [0]]), np.concatenate([after, base, [1]])
    ridge_jump = slopes[:, [-1]] - slopes[:, [near_count - 1]]
    jumps = np.concatenate([slopes, slopes - np.roll(slopes, 1, axis=1), ridge_jump], axis=1)
    jumps[:, len(base) + np.flatnonzero(missing | np.roll(missing, 1))] = 0
    lines = np.stack([points[:, first], points[:, second]], axis=2)
    parts = jumps * (frame[:, second] - frame[:, first])[..., ::-1] * [1, -1] * ~_on_hinge(slab, lines)[..., None]
    turns = parts.sum(axis=2)
    per_moment = np.concatenate([parts.clip(0), (-parts).clip(0)], axis=2) * slab.area_factor
    dissipation = (_shares_in_regions(slab, lines).transpose(0, 2, 1) @ per_moment).reshape(len(shapes), -1)
    return np.column_stack([dissipation, _work(slab, lines, jumps[..., 0])]), lines, turns


def _on_hinge(slab: Slab, lines: Floats) -> Bools:
    """Lines along a boundary that turns freely."""
    sides = zip((0, 0, 1, 1), (0, slab.length, 0, slab.width), slab.supports, strict=True)
    found = [(np.abs(lines[..., axis] - at) < 1e-9).all(axis=2) for axis, at, held in sides if held != CLAMPED]
    return np.any(found, axis=0) if found else np.zeros(lines.shape[:2], bool)


def _between(start: Floats, end: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The part of 0 to 1 over which a coordinate stays between two limits."""
    step = np.where(end == start, 1e-30, end - start)
    a, b = (low - start) / step, (high - start) / step
    return np.minimum(a, b).clip(0, 1), np.maximum(a, b).clip(0, 1)


def _shares_in_regions(slab: Slab, lines: Floats) -> Floats:
    """(shape, line, region)."""
    if not slab.regions:
        return np.ones((*lines.shape[:2], 1))
    boxes = np.array(slab.regions)
    xs, ys = (
        np.unique([0, size, *boxes[:, i : i + 2].clip(0, size).ravel()])
        for i, size in ((0, slab.length), (2, slab.width))
    )
    cells = np.array([(*x, *y) for x in pairwise(xs) for y in pairwise(ys)]).T
    # A line on a border is moved off it, so that it counts once.
    inside = (lines * (1 - 1e-8) + 3e-9 * np.array([slab.length, slab.width]))[..., None]
    (x_in, x_out), (y_in, y_out) = (
        _between(inside[:, :, 0, i], inside[:, :, 1, i], *cells[2 * i : 2 * i + 2]) for i in (0, 1)
    )
    shares = (np.minimum(x_out, y_out) - np.maximum(x_in, y_in)).clip(0)
    return shares @ np.eye(len(boxes) + 1)[slab.region_at(cells[:2].mean(axis=0), cells[2:].mean(axis=0))]


def _work(slab: Slab, lines: Floats, kinks: Floats) -> Floats:
    """(shape, load), exactly: along x, a load does the work of its own moment diagram on the kinks in the slope."""
    x0, x1, y0, y1 = np.array([load.box for load in slab.loads]).T
    thin, intensity = y0 == y1, np.array([load.intensity for load in slab.loads])
    gap = _THIN * slab.width
    y0 = np.where(thin, y0.clip(max=slab.width - gap), y0)
    y1 = np.where(thin, y0 + gap, y1)
    (xa, ya), (xb, yb) = lines.transpose(2, 3, 0, 1)[..., None]
    enter, leave = _between(ya, yb, y0, y1)
    a, b = xa + enter * (xb - xa), xa + leave * (xb - xa)
    diagram = _mean_ramp_square(a - x0, b - x0) - _mean_ramp_square(a - x1, b - x1)
    work = -(kinks[..., None] * (yb - ya) * (leave - enter) * diagram).sum(axis=1) / 2
    return work.clip(0) * intensity / np.where(thin, gap, 1)


def _mean_ramp_square(a: Floats, b: Floats) -> Floats:
    """The mean of max(x, 0)² for x from a to b."""
    low, high = np.minimum(a, b), np.maximum(a, b)
    p, q = low.clip(0), high.clip(0)
    return (p * p + p * q + q * q) / 3 * np.where(low < 0, q / np.maximum(high - low, 1e-300), 1)
