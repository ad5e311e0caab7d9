"""Limit states at many stations of many lives. Each part is computed only as often as it changes, and only where needed."""

import operator
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints, Numeric
from ...model.expressions import Expressions
from ...model.program import call_of
from .layout import as_slice

# What a step's value changes with. It is computed again whenever one of these does.
_STATION, _LIFE, _AGE, _LOAD = range(4)
# The cost of a call of a model from mechanics, in additions.
_MODEL_COST = 25


@dataclass(frozen=True)
class _Step:
    evaluate: Callable[..., Numeric]
    arguments: tuple[int, ...]
    result: int


class _Run:
    """Steps in order. A value that no later step needs is let go, so that the arrays stay in the cache."""

    def __init__(self, steps: list[_Step], kept: Collection[int]) -> None:
        own, last = {step.result for step in steps}, {a: step for step in steps for a in step.arguments}
        self.inputs = [slot for slot in last if slot not in own]
        self._steps = [
            (step, [a for a in step.arguments if last[a] is step and a in own and a not in kept]) for step in steps
        ]

    def __call__(self, values: dict[int, Numeric]) -> dict[int, Numeric]:
        for step, spent in self._steps:
            values[step.result] = step.evaluate(*[values[argument] for argument in step.arguments])
            for slot in spent:
                values[slot] = None
        return values


class Formulas:
    """`wanted` gives the points at which each output is needed. Values have the shape (points, lives), or less.

    The `placed` variables have a value at every point, and the `loads` are given anew with each call of an output.
    """

    def __init__(
        self,
        expressions: Expressions,
        wanted: Mapping[int, Ints],
        x: Floats,
        placed: Collection[str],
        loads: Collection[str],
    ) -> None:
        self.wanted, self._nodes = wanted, expressions.nodes
        self._calls = _calls_behind(expressions, wanted)
        self._level, self._spread, self._degree = dict[int, int](), dict[int, bool](), dict[int, int]()
        for number, (function, arguments) in self._calls.items():
            node = self._nodes[number]
            is_load = node.random and node.input in loads
            own = _LOAD if is_load else _AGE if node.timed else _LIFE if node.random else _STATION
            self._level[number] = max([own, *(self._level[a] for a in arguments)])
            self._spread[number] = node.placed or any([node.input in placed, *(self._spread[a] for a in arguments)])
            self._spread[number] &= not is_load
            self._degree[number] = _degree(function and function.name, [self._degree[a] for a in arguments], is_load)
        self._points = {number: np.zeros(len(x), bool) for number in self._calls}
        for number, points in wanted.items():
            self._points[number][points] = True
        for number, (_, arguments) in reversed(self._calls.items()):
            for argument in arguments:
                self._points[argument] |= self._points[number]

        self._steps: list[list[_Step]] = [[], [], []]
        self._narrowed: dict[tuple[int, bytes], int] = {}
        self.work = 0.0
        for number in self._calls:
            if self._level[number] < _LOAD and (step := self._step(number, self._points[number])):
                self._steps[self._level[number]].append(step)
        self._loaded: dict[int, _Run] = {}
        self._slots: dict[int, int] = {}
        for number, points in wanted.items():
            mask = np.isin(np.arange(len(x)), points)
            self._slots[number] = self._slot(number, mask)
            if self._level[number] == _LOAD:
                behind = (n for n in _calls_behind(expressions, [number], self._calls) if self._level[n] == _LOAD)
                self._loaded[number] = _Run([step for n in behind if (step := self._step(n, mask))], [number])
        kept = {*self._slots.values(), *(slot for run in self._loaded.values() for slot in run.inputs)}
        self._aged = _Run(self._steps[_AGE], kept)
        self._lasting = _Run(self._steps[_LIFE], {*kept, *self._aged.inputs})
        self._time, self.inputs = expressions.time, {n: str(self._nodes[n].input) for n in self._random_inputs()}
        fixed = {n: np.float64(c) for n in self._calls if (c := self._nodes[n].constant) is not None}
        if expressions.position in self._calls:
            fixed[expressions.position] = x[self._points[expressions.position], None]
        with np.errstate(all="ignore"):
            self._fixed = _Run(self._steps[_STATION], range(-len(self._narrowed), len(self._nodes)))(fixed)

    def _random_inputs(self) -> list[int]:
        return [n for n, (function, _) in self._calls.items() if function is None and self._nodes[n].random]

    def _step(self, number: int, points: Numeric) -> _Step | None:
        function, arguments = self._calls[number]
        if function is None:
            return None
        if self._level[number] >= _AGE:
            size = points.sum() if self._spread[number] else 1
            self.work += size * (1 if function.partials else _MODEL_COST) * (1 + 2 * (self._level[number] == _LOAD))
        return _Step(function.evaluate, tuple(self._slot(a, points) for a in arguments), number)

    def _slot(self, number: int, points: Numeric) -> int:
        """Where the value at just these points is kept."""
        own = self._points[number]
        if not self._spread[number] or self._level[number] == _LOAD or (own == points).all():
            return number
        if (key := (number, points.tobytes())) not in self._narrowed:
            self._narrowed[key] = slot = -1 - len(self._narrowed)
            rows = as_slice(np.flatnonzero(points[own]))
            self._steps[self._level[number]].append(_Step(operator.itemgetter(rows), (number,), slot))
        return self._narrowed[key]

    def is_loaded(self, output: int) -> bool:
        return output in self._loaded

    def is_linear(self, output: int) -> bool:
        """In the loads."""
        return self._degree[output] <= 1

    def is_timed(self, output: int) -> bool:
        return self._nodes[output].timed

    def lives(self, value_of: Callable[[str, slice | Ints], Floats]) -> dict[int, Numeric]:
        """What does not change with age. `value_of` gives a variable, at some points if it is a placed one."""
        values = dict(self._fixed)
        for number, name in self.inputs.items():
            if self._level[number] == _LIFE:
                values[number] = value_of(name, as_slice(np.flatnonzero(self._points[number])))
        return self._lasting(values)

    def at_age(self, lives: dict[int, Numeric], age: float) -> dict[int, Numeric]:
        return self._aged({**lives, self._time: np.float64(age)})

    def output(self, aged: Mapping[int, Numeric], number: int, loads: Mapping[str, Numeric]) -> Numeric:
        return (
            self.under_loads(self.behind(aged, number), number, loads)
            if self.is_loaded(number)
            else aged[self._slots[number]]
        )

    def behind(self, aged: Mapping[int, Numeric], number: int) -> dict[int, Numeric]:
        """All that a loaded output needs beside the loads. The values may be cut down to some elements."""
        return {slot: aged[slot] for slot in self._loaded[number].inputs if slot in aged}

    def under_loads(self, behind: Mapping[int, Numeric], number: int, loads: Mapping[str, Numeric]) -> Numeric:
        given = {slot: loads[name] for slot, name in self.inputs.items() if name in loads}
        return self._loaded[number]({**behind, **given})[number]


def _calls_behind(
    expressions: Expressions, outputs: Collection[int], known: Mapping[int, Numeric] = {}
) -> dict[int, Numeric]:
    calls, waiting = {}, list(outputs)
    while waiting:
        if (number := waiting.pop()) not in calls:
            calls[number] = known.get(number) or call_of(expressions, number)
            waiting += calls[number][1]
    return dict(sorted(calls.items()))


def _degree(function: str | None, of_arguments: list[int], is_load: bool) -> int:
    """Of an expression as a polynomial in the loads. 2 stands for all that is not linear."""
    highest = max(of_arguments, default=int(is_load))
    if not highest or function in (None, "+", "-", "negate"):
        return highest
    if function == "*" or (function == "/" and not of_arguments[1]):
        return sum(of_arguments)
    return highest if function == "where" and not of_arguments[0] else 2
