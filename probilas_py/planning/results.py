"""What `plan` returns. Attributes follow the JSON."""

from dataclasses import dataclass

from ..result import Result
from ..version import VERSION


@dataclass(frozen=True, kw_only=True)
class Appraisal(Result):
    """A measurement on its own. It has no `rank` if its value cannot be told from 0; near ties share one."""

    method: str
    label: str
    location: str | None
    x: float | None = None
    quantity: str
    year: float
    cost: float
    value: float
    value_error: float
    rank: int | None
    assumed: bool


@dataclass(frozen=True, kw_only=True)
class PlannedMeasurement(Appraisal):
    """`value` is what it adds to the better ones of the plan."""

    date: str | None
    interval: float | None
    alarm: float | None
    alarm_when: str | None
    unit: str | None
    sd: float | None
    cov: float | None
    test_load: float | None
    reason: str


@dataclass(frozen=True, kw_only=True)
class Plan(Result):
    """What to measure, where and when. The `basis` of values is "costs" or "verdict"."""

    measurements: list[PlannedMeasurement]
    candidates: list[Appraisal]
    basis: str
    time: float
    target_beta: float
    target_reached_at: float | None
    repair_at: float | None  # the cheapest year without measuring
    budget: float | None
    cost: float
    value: float
    currency: str | None
    samples: int
    warnings: list[str]
    version: str = VERSION
