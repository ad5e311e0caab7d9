"""Whether a structural assessment is needed before the next periodic inspection, and why: BRIDGE2(I)."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sqlalchemy import select

from ...knowledge.library import Library
from ...result import Result
from ..assessing.reassessment import chosen_rows
from ..assessing.standing import beta_of, is_current, target_date
from ..records.journal import open_defects
from ..storage import database
from ..storage.tables import Record, inspections

# By when, and why.
Reason = tuple[datetime.date, str]


@dataclass(frozen=True, kw_only=True)
class Strategy(Result):
    """`needed` is None if only an up-to-date beta could tell."""

    bridge: str
    name: str
    needed: bool | None
    by: str | None
    reasons: list[str]
    last_inspection: str | None
    next_inspection: str


def strategies(stock: database.Database, names: Sequence[str] = ()) -> list[Strategy]:
    rows = chosen_rows(stock, names)
    visits, reports = defaultdict(list), defaultdict(list)
    with stock.reading() as connection:
        for visit in connection.execute(select(inspections).where(~inspections.c.withdrawn)):
            visits[visit.bridge_id].append(visit)
        for report in open_defects(connection):
            reports[report.bridge_id].append(report)
    today = database.today()
    return [_decide(stock.library, row, visits[row.id], reports[row.id], today) for row in rows]


def _decide(
    library: Library, row: Record, visits: list[Record], reports: list[Record], today: datetime.date
) -> Strategy:
    last = max((visit.date for visit in visits if visit.kind in ("periodic", "detailed")), default=None)
    interval = row.inspection_interval or library.policy["inspection_interval"]
    upcoming = _years_after(last, interval) if last else today
    # An inspection that is due or overdue must not hide what follows it.
    until = upcoming if upcoming > today else _years_after(today, interval)
    examined = max((visit.date for visit in visits if visit.kind == "assessment"), default=datetime.date.min)
    current = is_current(row, today)
    reasons = [*_by_beta(row, until, today, current), *_by_defects(library, row, reports, examined, today)]
    if reasons:
        texts = [text for _, text in reasons]
    elif not current:
        texts = ["Beta is not up to date. Reassess the bridge before deciding."]
    else:
        about = "no open defect calls for one" if reports else "there are no open defects"
        texts = [f"{_beta_text(row)} and stays above the target of {row.target_beta:g} until {until}; {about}."]
    return Strategy(
        bridge=row.key,
        name=row.name or row.title,
        needed=True if reasons else False if current else None,
        by=min(reasons)[0].isoformat() if reasons else None,
        reasons=texts,
        last_inspection=last.isoformat() if last else None,
        next_inspection=upcoming.isoformat(),
    )


def _years_after(date: datetime.date, years: float) -> datetime.date:
    whole, share = divmod(min(years, 1000), 1)
    day = 28 if (date.month, date.day) == (2, 29) else date.day
    return date.replace(year=date.year + int(whole), day=day) + datetime.timedelta(round(365.25 * share))


def _beta_text(row: Record) -> str:
    return f"{'The annual beta' if row.target_period == 'annual' else 'Beta'} is {beta_of(row):.2f}"


def _by_beta(row: Record, until: datetime.date, today: datetime.date, current: bool) -> Iterator[Reason]:
    """Bad news counts even if it is out of date."""
    stale = "" if current else " This is out of date: reassess the bridge."
    if row.error:
        yield today, f"There is no trustworthy beta: {row.error}{stale}"
    elif row.target_reached_at is not None:
        missed = target_date(row) or _years_after(today, row.target_reached_at - row.time)
        if row.target_reached_at <= row.time:
            yield today, f"{_beta_text(row)}, below the target of {row.target_beta:g}.{stale}"
        elif missed - datetime.timedelta(365) < until:
            # The crossing lies somewhere in the year before the first age that misses.
            yield (
                max(missed - datetime.timedelta(365), today),
                f"{_beta_text(row)}, and falls below the target of {row.target_beta:g} by {missed}, which is too"
                f" early to wait for the inspection of {until}.{stale}",
            )


def _by_defects(
    library: Library, row: Record, reports: list[Record], examined: datetime.date, today: datetime.date
) -> Iterator[Reason]:
    """A structural assessment settles the defects that were known by then."""
    knowledge, policy, beta = library.defects, library.policy, beta_of(row)
    close = beta is not None and beta < row.target_beta + policy["beta_margin"]

    def due(report: Record) -> datetime.date:
        days = policy["days_immediate" if report.urgency == "immediate" else "days_soon"]
        return report.date + datetime.timedelta(min(days, 36_500))

    for report in (report for report in reports if report.date > examined):
        known = knowledge.defects.get(report.kind)
        what = f"Defect {report.id} ({known.label.lower() if known else report.kind}{_at(report)})"
        if known is None:
            yield today, f"{what} is not in the knowledge base, so it cannot be judged."
        elif known.alarming:
            yield due(report), f"{what} is a sign of structural distress on its own."
        elif report.stability == "high" and report.urgency in ("immediate", "soon"):
            yield due(report), f"{what} is urgent, and of high importance to stability."
        elif close and report.urgency != "monitor" and any(map(known.bears_on, row.path)):
            margin = f"less than {policy['beta_margin']:g} above the target"
            if beta is not None and beta >= row.target_beta:
                yield due(report), f"{what} bears on the dominant failure path, and beta is {margin}."
    for combination in knowledge.combinations.values():
        # A defect without a location may be anywhere.
        for place in dict.fromkeys(_place(report) for report in reports):
            near = [r for r in reports if r.kind in combination.defects and _place(r) in (place, "")]
            if {r.kind for r in near} == set(combination.defects) and max(r.date for r in near) > examined:
                labels = "; ".join(knowledge.defects[name].label.lower() for name in combination.defects)
                where, numbers = max(map(_at, near)), ", ".join(str(r.id) for r in near)
                yield max(map(due, near)), f"Defects {numbers} ({labels}{where}): {combination.because}."
                break


def _place(report: Record) -> str:
    return (report.location or "").casefold()


def _at(report: Record) -> str:
    return f"; at {report.location}" if report.location else ""
