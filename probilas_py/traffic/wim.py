"""Weigh-in-motion tables: reading them, replaying them, and fitting a flow to them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import betaln

from ..arrays import Floats
from ..errors import InputError, Problem
from ..formats import cells
from ..formats.files import PathLike
from ..formats.tables import Column, Table, read_table
from ..model.elements.traffic import FlowClass, Mode
from ..model.units import convert, is_convertible
from .flow import DAY, SPEED, Flow, Vehicles

_GRAVITY = 9.80665
_HEAVIEST_AXLE, _SPACINGS, _SPEEDS = 400.0, (0.5, 20.0), (1.0, 200.0)
_ALIASES = {"timestamp": "time", "date_time": "time", "datetime": "time", "gvw": "weight", "gross_weight": "weight"}
_BLANKS = ("", "-", "–", "n/a", "na", "null", "none")
_CLOCK = re.compile(
    r"(?:^|[T ,]+)(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([AP]M)?\s*(Z|UTC|[-+]\d\d:?\d\d)?$", re.IGNORECASE
)
# Assumed: no fitted lorry is heavier than this times the heaviest one seen of its class.
_HEADROOM = 1.25
_Row = tuple[float, int, float, tuple[float, ...], tuple[float, ...]]


@dataclass(frozen=True)
class Survey:
    vehicles: Vehicles  # in order of time, which counts from the first day's midnight
    warnings: list[str]

    @property
    def days(self) -> float:
        """The length of the record, without days that have no vehicle."""
        times = self.vehicles.times
        empty = times[-1] // DAY + 1 - len(np.unique(times // DAY))
        return float(np.ptp(times) * len(times) / (len(times) - 1) / DAY - empty)

    def replay(self) -> Iterator[Vehicles]:
        day = self.vehicles.times // DAY
        starts = np.append(np.unique(day, return_index=True)[1], len(day))
        return (self.vehicles.take(slice(a, b)) for a, b in pairwise(starts))


def _key(column: Column) -> str | None:
    name = _ALIASES.get(column.name, column.name)
    if numbered := re.fullmatch(r"(axle|spacing)_?(\d+)", name):
        return f"{numbered[1]}_{int(numbered[2])}"
    return name if name in ("date", "time", "lane", "weight", "speed") else None


def read_survey(path: PathLike, unit: str | None = None, skip_impossible: bool = False) -> Survey:
    """`unit` is that of loads whose column has none. Raises InputError, naming each impossible vehicle's row."""
    table = read_table(path, lambda columns: sum(_key(column) is not None for column in columns))
    reader = _Reader(table, unit)
    rows, problems = [], []
    for number, row in table.rows:
        try:
            rows.append((number, *reader.vehicle(row)))
        except ValueError as error:
            problems.append(table.problem(number, reader.column, str(error)))
    rows.sort(key=lambda row: row[1])
    if rows and reader.has_bare_times and 30_000 < rows[0][1] <= rows[-1][1] < min(rows[0][1] + 1500, 60_000):
        cause = "the times look like a spreadsheet's day numbers; head the column 'time [d]', or else 'time [s]'"
        raise InputError(cause, file=path)
    kept, clear_at = list[_Row](), [-np.inf, -np.inf]
    for number, time, lane, speed, loads, offsets in rows:
        # Time stamps in whole seconds may be up to a second early.
        if time + (1 if time % 1 == 0 else 0.05) <= clear_at[lane] or (
            kept and (time, lane, speed, loads, offsets) == kept[-1]
        ):
            problems.append(table.problem(number, None, "it overlaps the vehicle before it in its lane, or repeats it"))
            continue
        clear_at[lane] = time + offsets[-1] / speed
        kept.append((time, lane, speed, loads, offsets))
    if problems and not skip_impossible:
        count = Problem((), f"impossible vehicles: {len(problems)}; mend them, or give --skip-impossible", str(path))
        raise InputError([*problems[:50], count])
    if len(kept) < 2 or kept[0][0] == kept[-1][0]:
        raise InputError("the table needs at least two vehicles, at different times", file=path)
    vehicles = Vehicles(*map(np.array, zip(*kept, strict=True)))
    vehicles.times[:] -= vehicles.times[0] // DAY * DAY
    warnings = [f"Left out: {problem}." for problem in problems[:20]]
    warnings += [f"{len(problems) - 20} more vehicles were left out."] * (len(problems) > 20)
    if unused := [column.title for column in table.columns if column.title and not _key(column)]:
        warnings.append(f"These columns were not used: {', '.join(unused)}.")
    if gaps := int(vehicles.times[-1] // DAY + 1 - len(np.unique(vehicles.times // DAY))):
        warnings.append(f"{gaps} days have no vehicle; they are taken as outages, and do not count.")
    return Survey(vehicles, warnings)


class _Reader:
    """`column` is the one last read, for a message."""

    def __init__(self, table: Table, unit: str | None) -> None:
        self._table = table
        self.column: int | None = None
        keys = [_key(column) for column in table.columns]
        self._places = {key: index for index, key in enumerate(keys) if key}
        self._axles = max((int(key[5:]) for key in self._places if key.startswith("axle_")), default=2)
        needed = [
            "time",
            *(f"axle_{n + 1}" for n in range(self._axles)),
            *(f"spacing_{n}" for n in range(1, self._axles)),
        ]
        for key in (key for key in (*needed, *self._places) if keys.count(key) != 1):
            raise InputError(f"the table needs one column '{key}', and has {keys.count(key)}", file=table.path)
        self._factors = {key: self._factor(key, table.columns[index], unit) for key, index in self._places.items()}
        dates = self._places.get("date", self._places["time"])
        self._day_first = cells.day_comes_first(row[dates] for _, row in table.rows)
        self._has_clocks = any(":" in row[self._places["time"]] for _, row in table.rows)
        self.has_bare_times = not (self._has_clocks or table.columns[self._places["time"]].unit)

    def _factor(self, key: str, column: Column, unit: str | None) -> float:
        try:
            if key.startswith(("axle", "weight")):
                if not (given := column.unit or unit):
                    raise ValueError("it has no unit; write it in the header, as in 'axle 1 [kN]', or give --unit")
                given = {"t": "tonne", "ton": "tonne", "tons": "tonne", "kn": "kN", "kg": "kg"}.get(
                    given.lower(), given
                )
                return float(
                    convert(_GRAVITY / 1000, given, "kg") if is_convertible(given, "kg") else convert(1.0, given, "kN")
                )
            wanted = "m" if key.startswith("spacing") else {"speed": "km/h", "time": "s"}.get(key)
            return (
                float(convert(1.0, column.unit and column.unit.lower(), wanted))
                if wanted and (key != "time" or is_convertible(column.unit or "s", "s"))
                else 1.0
            )
        except ValueError as error:
            raise InputError([Problem((f"column '{column.title}'",), str(error))], file=self._table.path) from None

    def _text(self, row: list[str], key: str) -> str:
        self.column = self._places.get(key)
        return "" if self.column is None or row[self.column].casefold() in _BLANKS else row[self.column]

    def _number(self, row: list[str], key: str) -> float:
        text = self._text(row, key)
        return cells.read_number(text, self._table.mark) * self._factors[key] if text else 0.0

    def _time(self, row: list[str]) -> float:
        day = cells.read_date(self._text(row, "date"), self._day_first).toordinal() if "date" in self._places else 0
        if not (text := self._text(row, "time")):
            raise ValueError("the cell is empty")
        if not self._has_clocks:
            return day * DAY + self._number(row, "time")
        clock = _CLOCK.search(text)
        if date := text[: clock.start()] if clock else text:
            day = cells.read_date(date, self._day_first).toordinal()
        if not clock:
            # A spreadsheet leaves out the time at midnight.
            return day * DAY
        hour, minute, second = int(clock[1]), int(clock[2]), float((clock[3] or "0").replace(",", "."))
        if hour > 23 or minute > 59 or second >= 61 or not day:
            raise ValueError(f"'{text}' is not a time of day" if day else "a time of day needs its date")
        hour = hour % 12 + 12 * (clock[4].upper() == "PM") if clock[4] else hour
        return day * DAY + 3600 * hour + 60 * minute + second

    def vehicle(self, row: list[str]) -> _Row:
        """Time, lane, speed, axle loads and their offsets. Raises ValueError."""
        time = self._time(row)
        lane = self._number(row, "lane") if "lane" in self._places else 1
        if lane not in (1, 2):
            raise ValueError("the lane must be 1 or 2")
        speed = self._number(row, "speed") if self._text(row, "speed") else 3.6 * SPEED
        if not _SPEEDS[0] <= speed <= _SPEEDS[1]:
            raise ValueError(f"a speed of {speed:g} km/h is impossible")
        loads, offsets = [], [0.0]
        for axle in range(1, self._axles + 1):
            loads.append(load := self._number(row, f"axle_{axle}"))
            if not 0 <= load <= _HEAVIEST_AXLE:
                raise ValueError(f"an axle of {load:.4g} kN is impossible")
            if (axle <= 2 and not load) or (load and axle > 2 and not loads[-2]):
                raise ValueError("an axle is missing")
            if axle > 1:
                spacing = self._number(row, f"spacing_{axle - 1}")
                if load and not _SPACINGS[0] <= spacing <= _SPACINGS[1]:
                    raise ValueError(f"a spacing of {spacing:g} m is impossible")
                if spacing and not load:
                    raise ValueError("there is no axle after this spacing")
                offsets.append(offsets[-1] + spacing)
        if self._text(row, "weight") and abs((weight := self._number(row, "weight")) - sum(loads)) > 0.05 * sum(loads):
            raise ValueError(f"the weight is {weight:.4g} kN, but the axles add up to {sum(loads):.4g} kN")
        return time, int(lane) - 1, speed / 3.6, tuple(loads), tuple(offsets)


def fit_flow(survey: Survey) -> Flow:
    """A class for each number of axles, with its mean layout."""
    vehicles = survey.vehicles
    counts, classes = np.count_nonzero(vehicles.loads, axis=1), []
    for count in np.unique(counts):
        loads, offsets = vehicles.loads[counts == count, :count], vehicles.offsets[counts == count, :count]
        weights = loads.sum(axis=1)
        lower, upper = 0.8 * weights.min(), _HEADROOM * weights.max()
        classes.append(
            FlowClass(
                axles=loads.mean(axis=0).tolist(),
                spacings=np.diff(offsets).mean(axis=0).tolist(),
                share=len(weights) / len(counts),
                lower=float(lower),
                upper=float(upper),
                modes=tuple(
                    Mode(share=share, mean=lower + mean * (upper - lower), sd=sd * (upper - lower))
                    for share, mean, sd in _beta_modes((weights - lower) / (upper - lower))
                ),
            )
        )
    hourly = np.zeros((2, 24))
    np.add.at(hourly, (vehicles.lanes, (vehicles.times % DAY // 3600).astype(int)), 1)
    if survey.days < 1:
        # Hours that were not watched get the mean of those that were.
        hourly[:] = hourly.mean(axis=1, keepdims=True)
    return Flow(classes, hourly / survey.days)


def _beta_modes(x: Floats) -> list[tuple[float, float, float]]:
    """Share, mean and sd of two beta distributions on 0 to 1, by expectation-maximisation; of one if x are few."""
    claims = (
        np.array([x <= x.mean(), x > x.mean()], float) if len(x) >= 30 and np.ptp(x) > 1e-6 else np.ones((1, len(x)))
    )
    for _ in range(200):
        sizes = claims.sum(axis=1).clip(1e-9)
        means = (claims @ x / sizes).clip(1e-3, 1 - 1e-3)
        variances = ((claims * (x - means[:, None]) ** 2).sum(axis=1) / sizes).clip(1e-4, 0.9 * means * (1 - means))
        a, b = (part * (means * (1 - means) / variances - 1) for part in (means, 1 - means))
        logs = np.outer(a - 1, np.log(x)) + np.outer(b - 1, np.log1p(-x)) + (np.log(sizes) - betaln(a, b))[:, None]
        claims = np.exp(logs - np.logaddexp.reduce(logs, axis=0))
    return list(zip((sizes / len(x)).clip(0, 1).tolist(), means.tolist(), np.sqrt(variances).tolist(), strict=True))
