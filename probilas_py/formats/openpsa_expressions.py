"""Open-PSA's stochastic layer: each expression becomes a number, or a formula in `t` if it uses the mission time."""

import math
from collections.abc import Callable
from xml.etree.ElementTree import Element as Node

from ..model.formulas.expressions import Expressions as Graph
from ..model.formulas.grammar import FormulaError, parse

HOURS_IN_A_YEAR = 8760
Scope = tuple[str, ...]

# Formulas in the arguments. An uncertain value takes its mean.
_FIXED = {
    ("system-mission-time", 0): f"{HOURS_IN_A_YEAR} * t",
    ("pi", 0): "pi",
    # 1 - exp(-x) would lose its digits where x is tiny.
    ("exponential", 2): "where({0} * {1} < 1e-6, {0} * {1} * (1 - {0} * {1} / 2), 1 - exp(-{0} * {1}))",
    ("GLM", 4): "({1} - ({1} - {0} * ({1} + {2})) * exp(-({1} + {2}) * {3})) / ({1} + {2})",
    ("Weibull", 4): "1 - exp(-(max({3} - {2}, 0) / {0})^{1})",
    ("uniform-deviate", 2): "({0} + {1}) / 2",
    ("normal-deviate", 2): "{0}",
    ("lognormal-deviate", 3): "{0}",
    ("lognormal-deviate", 2): "exp({0} + {1}^2 / 2)",
    ("gamma-deviate", 2): "{0} * {1}",
    ("beta-deviate", 2): "{0} / ({0} + {1})",
    ("neg", 1): "-{0}",
    ("pow", 2): "{0}^{1}",
    **{
        (name, 1): name + "({0})"
        for name in ("abs", "acos", "asin", "atan", "cos", "sin", "tan", "exp", "log", "log10", "sqrt")
    },
}
_JOINED = {"add": " + ", "sub": " - ", "mul": " * ", "div": " / "}


class Unsupported(Exception):
    """Why an element cannot be read."""


def children(node: Node) -> list[Node]:
    return [child for child in node if child.tag not in ("label", "attributes")]


def required(node: Node, attribute: str) -> str:
    if not (value := node.get(attribute, "").strip()):
        raise Unsupported(f"<{node.tag}> lacks its '{attribute}'")
    return value


class Expressions:
    def __init__(self, find_parameter: Callable[[str, Scope], tuple[Node, Scope]]) -> None:
        self._find_parameter = find_parameter
        self._parameters: dict[Node, float | str | None] = {}

    def read(self, node: Node, scope: Scope) -> float | str:
        if node.tag in ("float", "int"):
            return _number(required(node, "value"))
        if node.tag in ("bool", "constant"):
            if (value := required(node, "value")) not in ("true", "false", "1", "0"):
                raise Unsupported(f"<{node.tag}> must be true or false, not '{value:.30}'")
            return float(value in ("true", "1"))
        if node.tag in ("parameter", "system-mission-time") and node.get("unit") in ("years", "years-1", "fit"):
            raise Unsupported(f"the unit '{node.get('unit')}' is not supported: give times in hours and rates per hour")
        if node.tag == "parameter":
            return self._parameter(required(node, "name"), scope)
        if node.tag == "histogram":
            return self._histogram(children(node), scope)
        if node.tag not in {*_JOINED, "min", "max", "mean", *(tag for tag, _ in _FIXED)}:
            raise Unsupported(f"the expression <{node.tag}> is not supported")
        values = [self.read(child, scope) for child in children(node)]
        if node.tag in ("exponential", "GLM", "Weibull") and any(isinstance(v, float) and v < 0 for v in values):
            raise Unsupported(f"the arguments of <{node.tag}> cannot be negative")
        return _reduced(
            _formula(node.tag, [v if isinstance(v, str) else repr(v) if v >= 0 else f"({v!r})" for v in values])
        )

    def _parameter(self, name: str, scope: Scope) -> float | str:
        node, own_scope = self._find_parameter(name, scope)
        if node not in self._parameters:
            if len(children(node)) != 1:
                raise Unsupported(f"the parameter '{name}' needs exactly one value")
            if node.get("unit") in ("years", "years-1", "fit"):
                raise Unsupported(f"the unit '{node.get('unit')}' of '{name}' is not supported: use hours and hours-1")
            self._parameters[node] = None
            try:
                self._parameters[node] = self.read(children(node)[0], own_scope)
            except Unsupported:
                del self._parameters[node]
                raise
        if (value := self._parameters[node]) is None:
            raise Unsupported(f"the parameter '{name}' depends on itself")
        return value

    def _histogram(self, parts: list[Node], scope: Scope) -> float:
        if len(parts) < 2 or any(part.tag != "bin" or len(children(part)) != 2 for part in parts[1:]):
            raise Unsupported("<histogram> needs a lower end, and bins with an upper end and a weight each")
        values = [
            self.read(node, scope) for node in (parts[0], *(child for part in parts[1:] for child in children(part)))
        ]
        numbers = [value for value in values if isinstance(value, float)]
        ends, weights = numbers[:1] + numbers[1::2], numbers[2::2]
        if len(numbers) < len(values) or min(weights) < 0 or not sum(weights):
            raise Unsupported("<histogram> needs fixed ends and positive weights")
        return sum(w * (low + high) / 2 for w, low, high in zip(weights, ends, ends[1:], strict=False)) / sum(weights)


def _number(text: str) -> float:
    try:
        if math.isfinite(value := float(text)) and "_" not in text:
            return value
    except ValueError:
        pass
    raise Unsupported(f"'{text:.30}' is not a number{'; write decimals with a point' if ',' in text else ''}")


def _formula(tag: str, arguments: list[str]) -> str:
    if (tag, len(arguments)) in _FIXED:
        return _FIXED[tag, len(arguments)].format(*arguments)
    if arguments and tag in _JOINED:
        return _JOINED[tag].join(arguments)
    if arguments and tag == "mean":
        return f"({' + '.join(arguments)}) / {len(arguments)}"
    if arguments and tag in ("min", "max"):
        return f"{tag}({', '.join([*arguments, arguments[0]])})"
    raise Unsupported(f"<{tag}> with {len(arguments)} arguments is not supported")


def _reduced(text: str) -> float | str:
    graph = Graph({}, ())
    try:
        value = graph.nodes[graph.compile(parse(text).root)].constant
    except FormulaError as error:
        raise Unsupported(error.cause) from None
    if value is not None and not math.isfinite(value):
        raise Unsupported(f"an expression gives {value}")
    return f"({text})" if value is None else value
