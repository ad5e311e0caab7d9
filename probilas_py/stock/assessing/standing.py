"""How each bridge stands by its latest assessment, and the ranking by risk."""

import datetime
import math
from collections import namedtuple
from dataclasses import dataclass
from functools import cache
from typing import Any

from sqlalchemy import Connection, func, select

from ...knowledge.defects import Policy
from ...result import Result
from ...version import VERSION
from ..storage import database
from ..storage.tables import IS_CURRENT_VERSION, Record, assessments, bridges, versions

_SUMMARY = [column for column in assessments.c if column.name not in ("id", "bridge_id", "inputs", "prognosis")]


@dataclass(frozen=True, kw_only=True)
class Standing(Result):
    """`status` is "current", "out of date", "failed" or "not assessed". The target applies to this `beta`."""

    bridge: str
    name: str
    status: str
    assessment: int | None
    time: float | None
    method: str | None
    beta: float | None
    pf: float | None
    prior_beta: float | None
    target_beta: float | None
    target_period: str | None
    below_target: bool | None
    target_reached_at: float | None
    target_reached_on: str | None
    hot_spot: str | None
    risk: float | None
    currency: str
    failure_cost_assumed: bool
    warnings: list[str]
    error: str | None


def latest_rows(connection: Connection, bridge_id: int | None = None) -> list[Record]:
    """Each bridge in use, with its model's particulars and the summary of its latest assessment."""
    latest = select(func.max(assessments.c.id)).where(assessments.c.bridge_id == bridges.c.id).correlate(bridges)
    query = (
        select(
            bridges,
            versions.c.title,
            versions.c.built,
            versions.c.failure_cost.label("model_failure_cost"),
            versions.c.currency.label("model_currency"),
            assessments.c.id.label("assessment"),
            *(c.label(f"assessed_{c.name}") if c.name in bridges.c else c for c in _SUMMARY),
        )
        .join_from(bridges, versions, IS_CURRENT_VERSION)
        .outerjoin(assessments, assessments.c.id == latest.scalar_subquery())
        .where(~bridges.c.withdrawn)
        .order_by(bridges.c.id)
    )
    rows = connection.execute(query if bridge_id is None else query.where(bridges.c.id == bridge_id))
    # A named tuple's attributes are many times quicker than a row's, which tells in a list of thousands.
    return list(map(_plain_row(tuple(rows.keys()))._make, rows))


@cache
def _plain_row(columns: tuple[str, ...]) -> Any:
    return namedtuple("Summary", columns)


def is_current(row: Record, today: datetime.date) -> bool:
    """Nothing that the assessment rests on has changed: the records, the bridge's age in years, or the product."""
    unchanged = row.assessed_revision == row.revision and row.product_version == VERSION
    return bool(unchanged and (row.valid_until is None or today < row.valid_until))


def beta_of(row: Any) -> float | None:
    return row.beta if row.beta is not None or row.pf is None else math.inf if row.pf < 0.5 else -math.inf


def target_date(row: Record) -> datetime.date | None:
    if row.built is None or row.target_reached_at is None or row.built.year + row.target_reached_at > 9000:
        return None
    return row.built + datetime.timedelta(days=round(row.target_reached_at * 365.25))


def standing_of(row: Record, policy: Policy, today: datetime.date) -> Standing:
    given, beta, missed = row.failure_cost or row.model_failure_cost, beta_of(row), target_date(row)
    fresh = "failed" if row.error else "current"
    return Standing(
        bridge=row.key,
        name=row.name or row.title,
        status="not assessed" if row.assessment is None else fresh if is_current(row, today) else "out of date",
        assessment=row.assessment,
        time=row.time,
        method=row.method,
        beta=beta,
        pf=row.pf,
        prior_beta=row.prior_beta,
        target_beta=row.target_beta,
        target_period=row.target_period,
        below_target=None if beta is None else beta < row.target_beta,
        target_reached_at=row.target_reached_at,
        target_reached_on=missed.isoformat() if missed else None,
        hot_spot=row.hot_spot,
        risk=None if row.exposure is None else row.exposure * (given or policy["failure_cost"]),
        currency=(given and (row.currency or row.model_currency)) or policy.currency,
        failure_cost_assumed=not given,
        warnings=row.warnings or [],
        error=row.error,
    )


def ranking(stock: database.Database) -> list[Standing]:
    """The greatest risk first, after the bridges whose risk is not known."""
    with stock.reading() as connection:
        rows = latest_rows(connection)
    policy, today = stock.library.policy, database.today()
    found = [standing_of(row, policy, today) for row in rows]
    return sorted(found, key=lambda s: (s.risk is not None, -(s.risk or 0), s.status != "failed", s.bridge))


def ranking_warnings(standings: list[Standing], hints: bool = True) -> list[str]:
    """The `hints` name commands."""
    counts = {
        "out of date or not assessed" + "; run `probilas stock reassess`" * hints: sum(
            s.status in ("out of date", "not assessed") for s in standings
        ),
        "by FORM alone, not verified" + "; run `probilas stock reassess`" * hints: sum(
            s.status == "current" and s.method == "form" for s in standings
        ),
        "without a trustworthy result": sum(s.status == "failed" for s in standings),
        "with warnings" + ", which `probilas stock show` lists" * hints: sum(bool(s.warnings) for s in standings),
        "ranked with an assumed failure cost": sum(s.failure_cost_assumed and s.risk is not None for s in standings),
    }
    warnings = [f"{count:,} {what}." for what, count in counts.items() if count]
    if len(currencies := sorted({s.currency for s in standings if s.risk is not None})) > 1:
        warnings.append(f"Risks in {' and '.join(currencies)} are ranked as if these were worth the same.")
    return warnings
