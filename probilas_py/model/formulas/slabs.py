"""From slab(...) and its loads in a formula to a function of the slab's yield moments and load sizes."""

from collections.abc import Iterator, Sequence

from ...mechanics.collapse import Analysis, Collapse
from ...mechanics.plate_mesh import MOST_ELEMENTS, grid_for
from ...mechanics.slabs import Box, Load, Slab
from ...mechanics.yield_lines import PATTERNS
from .functions import SIGNATURES, Expression, Function

# For each analysis of a slab, its function for inputs that are not random, and that for random ones.
Collapses = dict[Analysis, tuple[Function, Function]]
ANALYSES = ("yield_line", "lower_bound")
_MOMENTS = ("mx", "my", "top_x", "top_y")
_LOADS = ("area_load", "lane_load", "line_load", "patch_load")


class _Description:
    """The arguments of a slab, a region or a load, by name."""

    def __init__(self, nodes: Sequence[Expression], number: int, kinds: tuple[str, ...], role: str) -> None:
        self._nodes, node = nodes, nodes[number]
        if node.function is None or node.function.name not in kinds:
            raise ValueError(f"{role} must be given by {' or '.join(f'{kind}(...)' for kind in kinds)}")
        self.kind, rest = node.function.name, iter(node.arguments)
        names = SIGNATURES[self.kind].parameters
        lengths = node.function.lengths or (None,) * len(names)
        self.lists = {
            name: [next(rest) for _ in range(1 if n is None else n)] for name, n in zip(names, lengths, strict=True)
        }

    def numbers(self, name: str) -> tuple[float, ...]:
        return tuple(_constant(self._nodes[number].constant, name, self.kind) for number in self.lists[name])

    def __getitem__(self, name: str) -> float:
        return self.numbers(name)[0]

    @property
    def moments(self) -> list[int]:
        return [self.lists[name][0] for name in _MOMENTS]


def _constant(value: float | None, name: str, kind: str) -> float:
    if value is None or not abs(value) < 1e6:
        raise ValueError(f"'{name}' of {kind}(...) must be a constant: neither random nor changing with age")
    return value


def bind(
    nodes: Sequence[Expression], collapses: Collapses, name: str, arguments: list[int]
) -> tuple[Function, list[int]]:
    """Raises ValueError for an impossible slab."""
    slab, inputs = _read_slab(nodes, _Description(nodes, arguments[0], ("slab",), f"the first argument of {name}"))
    names = SIGNATURES[name].parameters[1:]
    settings = [_constant(nodes[n].constant, key, name) for key, n in zip(names, arguments[1:], strict=True)]
    if name == "yield_line":
        if settings[0] not in PATTERNS:
            raise ValueError(f"the pattern must be a whole number from 1 to {len(PATTERNS)}")
        analysis = Analysis(slab, pattern=int(settings[0]))
    elif not 4 <= settings[0] <= MOST_ELEMENTS or settings[1] not in (0, 8):
        raise ValueError(
            f"lower_bound takes 4 to {MOST_ELEMENTS:,} elements, and 8 planes, or 0 for the exact criterion"
        )
    else:
        grid_for(slab, int(settings[0]))
        analysis = Analysis(slab, elements=int(settings[0]), planes=settings[1] == 8)
    if analysis not in collapses:
        collapse = Collapse(analysis)
        exact = Function(name, collapse.exact, extremes="unknown", optimisation=collapse)
        collapses[analysis] = (
            exact,
            Function(name, collapse.factor, extremes="unknown", optimisation=collapse, linearised=collapse.linearised),
        )
    return collapses[analysis][any(nodes[number].random for number in inputs)], inputs


def _read_slab(nodes: Sequence[Expression], given: _Description) -> tuple[Slab, list[int]]:
    spans, width = given.numbers("spans"), given["width"]
    regions = [_Description(nodes, n, ("region",), "each region") for n in given.lists["regions"]]
    inputs = [number for part in (given, *regions) for number in part.moments]
    loads = []
    for load, size in _read_loads(nodes, given, sum(spans), width):
        loads.append(load)
        inputs.append(size)
    boxes = tuple((r["x_from"], r["x_to"], r["y_from"], r["y_to"]) for r in regions)
    return Slab(spans, width, given["skew"], given["bar_skew"], given.numbers("supports"), boxes, tuple(loads)), inputs


def _read_loads(
    nodes: Sequence[Expression], given: _Description, length: float, width: float
) -> Iterator[tuple[Load, int]]:
    """Loads of size 0, and axles that are not on the slab, are left out."""
    for key in ("fixed", "scaled"):
        for number in given.lists[key]:
            load = _Description(nodes, number, _LOADS, "each load")
            if nodes[size := load.lists["size"][0]].constant == 0:
                continue
            if any(not load[name] > 0 for name in ("length", "width") if name in load.lists):
                raise ValueError(f"the length and width of {load.kind}(...) must be above 0")
            box: Box = (0, length, 0, width)
            intensity = 1.0
            if load.kind != "area_load":
                half = load["width"] / 2 if "width" in load.lists else 0
                box = (0, length, load["y"] - half, load["y"] + half)
            if load.kind == "patch_load":
                box = (max(load["x"] - load["length"] / 2, 0), min(load["x"] + load["length"] / 2, length), *box[2:])
                intensity = 1 / (load["length"] * load["width"])
            if box[0] < box[1]:
                yield Load(box, intensity, key == "scaled"), size
