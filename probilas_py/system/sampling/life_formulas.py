"""Limit states at many stations of many lives. Each part is computed only as often as it changes, and where needed."""

import operator
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import cast

import numpy as np

from ...arrays import Bools, Floats, Ints, Numeric, as_slice
from ...model.formulas.expressions import Expressions
from ...model.formulas.functions import Function
from ...model.formulas.program import call_of

# What a step's value changes with. It is computed again whenever one of these does.
_STATION, _LIFE, _AGE, _LOAD = range(4)
# The cost of a call of a model from mechanics, in additions.
_MODEL_COST = 25
Values = dict[int, Numeric]
Calls = dict[int, tuple[Function | None, tuple[int, ...]]]


@dataclass(frozen=True)
class _Step:
    evaluate: Callable[..., Numeric]
    arguments: tuple[int, ...]
    result: int


class _Run:
    """Steps in order. A value that is not `kept` goes after its last use, so that the arrays stay in the cache."""

    def __init__(self, steps: list[_Step], kept: Collection[int]) -> None:
        own, last = {step.result for step in steps}, {a: step for step in steps for a in step.arguments}
        self.inputs = {slot for slot in (*last, *kept) if slot not in own}
        self._steps = [(step, {a for a in step.arguments if last[a] is step and a not in kept}) for step in steps]

    def __call__(self, values: Values) -> Values:
        for step, spent in self._steps:
            values[step.result] = step.evaluate(*[values[argument] for argument in step.arguments])
            for slot in spent:
                del values[slot]
        return values


@dataclass(frozen=True)
class Margin:
    """One limit state at its own points. Its values may be cut down to some elements at any stage."""

    points: int
    is_timed: bool
    is_linear: bool  # in the loads
    loads: dict[int, str]
    work: float  # for one life at one age
    _aged: _Run
    _loaded: _Run
    _time: int
    _result: int

    def inputs(self, lasting: Values) -> Values:
        return {slot: lasting[slot] for slot in self._aged.inputs - {self._time}}

    def at_age(self, inputs: Values, age: float) -> Values:
        return self._aged({**inputs, self._time: np.float64(age)})

    def under(self, aged: Values, loads: Mapping[str, Numeric]) -> Numeric:
        return self._loaded({**aged, **{slot: loads[name] for slot, name in self.loads.items()}})[self._result]


def picked(values: Values, elements: Ints, lives: int) -> Values:
    """Some elements of values of shape (points, lives) or less, by their flat numbers."""
    point, life = np.divmod(elements, lives)
    return {
        slot: v
        if np.size(v) == 1 and not np.ndim(v)
        else v.take(point * (len(v) > 1) if v.shape[1] == 1 else life if len(v) == 1 else elements)
        for slot, v in cast("dict[int, Floats]", values).items()
    }


def narrowed(values: Values, kept: Ints) -> Values:
    """Some of the elements that were picked."""
    return {slot: cast(Floats, v).take(kept) if np.ndim(v) else v for slot, v in values.items()}


class Formulas:
    """`wanted` gives the points at which each limit state is needed. Values have the shape (points, lives), or less.

    The `placed` variables have a value at every point, and the `loads` are given anew with each call of a margin.
    """

    def __init__(
        self,
        expressions: Expressions,
        wanted: Mapping[int, Ints],
        x: Floats,
        placed: Collection[str],
        loads: Collection[str],
    ) -> None:
        self._expressions, self._nodes = expressions, expressions.nodes
        self._calls = self._behind(wanted, {})
        self._level, self._spread, self._degree = dict[int, int](), dict[int, bool](), dict[int, int]()
        for number, (function, arguments) in self._calls.items():
            node = self._nodes[number]
            is_load = node.random and node.input in loads
            own = _LOAD if is_load else _AGE if node.timed else _LIFE if node.random else _STATION
            self._level[number] = max([own, *(self._level[a] for a in arguments)])
            self._spread[number] = node.placed or node.input in placed or any(self._spread[a] for a in arguments)
            self._degree[number] = _degree(
                function.name if function else None, [self._degree[a] for a in arguments], is_load
            )
        self._points = {number: np.zeros(len(x), bool) for number in self._calls}
        for number, points in wanted.items():
            self._points[number][points] = True
        for number, (_, arguments) in reversed(self._calls.items()):
            for argument in arguments:
                self._points[argument] |= self._points[number]

        self._steps: tuple[list[_Step], list[_Step]] = ([], [])
        self._narrowed: dict[tuple[int, bytes], int] = {}
        for number, level in self._level.items():
            if level < _AGE and (step := self._step(number, self._points[number])):
                self._steps[level].append(step)
        self.margins = {n: self._margin(n, np.isin(np.arange(len(x)), points)) for n, points in wanted.items()}
        self._lasting = _Run(
            self._steps[_LIFE], {slot for margin in self.margins.values() for slot in margin._aged.inputs}
        )
        fixed: Values = {n: np.float64(c) for n in self._calls if (c := self._nodes[n].constant) is not None}
        if expressions.position in self._calls:
            fixed[expressions.position] = x[self._points[expressions.position], None]
        with np.errstate(all="ignore"):
            self._fixed = _Run(self._steps[_STATION], self._lasting.inputs)(fixed)

    def _behind(self, outputs: Collection[int], known: Calls) -> Calls:
        calls, waiting = {}, list(outputs)
        while waiting:
            if (number := waiting.pop()) not in calls:
                calls[number] = known.get(number) or call_of(self._expressions, number)
                waiting += calls[number][1]
        return dict(sorted(calls.items()))

    def _margin(self, number: int, points: Bools) -> Margin:
        behind, result = self._behind([number], self._calls), self._slot(number, points)
        aged, loaded = (
            [s for n in behind if self._level[n] == level and (s := self._step(n, points))] for level in (_AGE, _LOAD)
        )
        loads = {n: str(self._nodes[n].input) for n in behind if self._level[n] == _LOAD and not behind[n][0]}
        last = _Run(loaded, [result])
        work = sum(
            (1 if (f := behind[s.result][0]) and f.partials else _MODEL_COST) * calls
            for steps, calls in ((aged, 1), (loaded, 2))
            for s in steps
        )
        return Margin(
            int(points.sum()),
            self._nodes[number].timed,
            self._degree[number] <= 1,
            loads,
            work * float(points.sum()),
            _Run(aged, last.inputs - loads.keys()),
            last,
            self._expressions.time,
            result,
        )

    def _step(self, number: int, points: Bools) -> _Step | None:
        function, arguments = self._calls[number]
        return _Step(function.evaluate, tuple(self._slot(a, points) for a in arguments), number) if function else None

    def _slot(self, number: int, points: Bools) -> int:
        """Where the value at just these points is kept."""
        own = self._points[number]
        if not self._spread[number] or self._level[number] >= _AGE or (own == points).all():
            return number
        if (key := (number, points.tobytes())) not in self._narrowed:
            self._narrowed[key] = slot = -1 - len(self._narrowed)
            rows = as_slice(np.flatnonzero(points[own]))
            self._steps[self._level[number]].append(_Step(operator.itemgetter(rows), (number,), slot))
        return self._narrowed[key]

    def lives(self, value_of: Callable[[str, slice | Ints], Floats]) -> Values:
        """What does not change with age. `value_of` gives a variable, at some points if it is a placed one."""
        values = dict(self._fixed)
        for number, (function, _) in self._calls.items():
            if function is None and self._level[number] == _LIFE:
                values[number] = value_of(
                    str(self._nodes[number].input), as_slice(np.flatnonzero(self._points[number]))
                )
        return self._lasting(values)


def _degree(function: str | None, of_arguments: list[int], is_load: bool) -> int:
    """Of an expression as a polynomial in the loads. 2 stands for all that is not linear."""
    highest = max(of_arguments, default=int(is_load))
    if not highest or function in (None, "+", "-", "negate"):
        return highest
    if function == "*" or (function == "/" and not of_arguments[1]):
        return sum(of_arguments)
    return highest if function == "where" and not of_arguments[0] else 2
