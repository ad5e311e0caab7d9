"""Help with a defect, and the open defects rated and costed, as in BRIDGE1 and BRIDGE2(M)."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

from ...knowledge.library import Library
from ...model.model import Model, locations_of
from ...result import Result
from ..assessing.reassessment import chosen_rows
from ..records.journal import open_defects
from ..storage.database import Database
from ..storage.tables import Record


@dataclass(frozen=True, kw_only=True)
class Help(Result):
    """`methods`, `associated` and `repairs` are keyed by name. `events` are the model's, or else patterns."""

    defect: str
    label: str
    urgency: str
    stability: str
    alarming: bool
    methods: dict[str, str]
    causes: list[str]
    associated: dict[str, dict[str, str]]
    repairs: dict[str, dict[str, object]]
    unit: str
    currency: str
    events: list[str]
    ratings: str


def help_for(library: Library, name: str, model: Model | None = None, location: str | None = None) -> Help:
    knowledge = library.defects
    defect, places = knowledge.defect(name), locations_of(model) if model else {}
    events = [event for event in model.events if defect.bears_on(event)] if model else list(defect.events)
    here = [event for event in events if location and (places.get(event) or "").casefold() == location.casefold()]
    return Help(
        defect=name,
        label=defect.label,
        urgency=defect.urgency,
        stability=defect.stability,
        alarming=defect.alarming,
        methods={m: knowledge.diagnostics.get(m) or library.methods[m].label or m for m in defect.methods},
        causes=list(defect.causes),
        associated={
            other: {"label": knowledge.defects[other].label, "strength": strength}
            for other, strength in knowledge.associated(name).items()
        },
        repairs={
            key: {"label": technique.label, "setup": technique.setup, "price": price}
            for key, price in defect.repairs.items()
            for technique in [knowledge.techniques[key]]
        },
        unit=defect.unit,
        currency=library.policy.currency,
        events=here or events,
        ratings=knowledge.ratings,
    )


@dataclass(frozen=True, kw_only=True)
class Task(Result):
    """An open defect. One that the knowledge base no longer has keeps its grades, but gets no cost."""

    id: int
    bridge: str
    defect: str
    label: str
    location: str | None
    found: str
    confirmed: bool
    urgency: str
    stability: str
    traffic: str
    rating: float
    due: str | None
    technique: str | None
    extent: float | None
    extent_assumed: bool
    unit: str
    cost: float | None
    currency: str


def traffic_grade(library: Library, bridge: Record, blocked: float) -> str:
    policy = library.policy
    vehicles, detour = (
        policy[key] if (v := getattr(bridge, key)) is None else v for key in ("daily_vehicles", "detour")
    )
    delay = vehicles * detour * blocked
    return "high" if delay >= policy["traffic_high"] else "medium" if delay >= policy["traffic_medium"] else "low"


def task_of(library: Library, bridge: Record, report: Record) -> Task:
    knowledge, policy = library.defects, library.policy
    known, points = knowledge.defects.get(report.kind), policy.points
    assert points is not None
    traffic = report.traffic or traffic_grade(library, bridge, known.blocks if known else 1.0)
    technique, extent, cost = report.technique, report.extent, None
    if known:
        technique, extent = technique or next(iter(known.repairs)), extent or known.extent
        if technique in known.repairs:
            cost = (knowledge.techniques[technique].setup + known.repairs[technique] * extent) * (
                bridge.cost_factor or 1
            )
    days = None if report.urgency == "monitor" else min(policy[f"days_{report.urgency}"], 36_500)
    return Task(
        id=report.id,
        bridge=bridge.key,
        defect=report.kind,
        label=known.label if known else report.kind,
        location=report.location,
        found=report.date.isoformat(),
        confirmed=report.confirmed,
        urgency=report.urgency,
        stability=report.stability,
        traffic=traffic,
        rating=points.urgency[report.urgency] + points.stability[report.stability] + points.traffic[traffic],
        due=None if days is None else (report.date + datetime.timedelta(days)).isoformat(),
        technique=technique,
        extent=extent,
        extent_assumed=report.extent is None,
        unit=known.unit if known else "",
        cost=cost,
        currency=policy.currency,
    )


def maintenance(stock: Database, names: Sequence[str] = ()) -> list[Task]:
    """The highest rating first."""
    rows = {row.id: row for row in chosen_rows(stock, names)}
    with stock.reading() as connection:
        reports = [report for report in open_defects(connection) if report.bridge_id in rows]
    tasks = [task_of(stock.library, rows[report.bridge_id], report) for report in reports]
    return sorted(tasks, key=lambda task: (-task.rating, task.due or "9", task.id))
