"""Bringing the assessments up to date, and running an old one again."""

import datetime
import math
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from ...errors import InputError
from ...progress import Progress, silent
from ...result import Result
from ...system.settings import Settings
from ..records.inputs import Inputs, find_bridge, inputs_of, numbered, version_of
from ..storage import database
from ..storage.database import Database, insert
from ..storage.tables import Record, assessments, bridges
from .evaluation import Job, evaluate
from .standing import is_current, latest_rows
from .workers import Mishap, run_all

FIRST_METHOD = "auto"
_LARGEST_SEED = 2**31 - 1


@dataclass(frozen=True, kw_only=True)
class Failure(Result):
    bridge: str
    error: str


@dataclass(frozen=True, kw_only=True)
class Reassessment(Result):
    """`failed` also has the unchanged bridges that failed before."""

    reassessed: list[str]
    unchanged: int
    failed: list[Failure]


def chosen_rows(stock: Database, names: Sequence[str]) -> list[Record]:
    """The named bridges, or all."""
    with stock.reading() as connection:
        numbers = dict.fromkeys(find_bridge(connection, name).id for name in names) or [None]
        return [row for number in numbers for row in latest_rows(connection, number)]


def _method_for(row: Record, asked: str | None) -> str:
    """A bridge keeps its last method, but not FORM: that was once the default, so it need not have been chosen."""
    return asked or (FIRST_METHOD if row.method in (None, "form") else row.method)


def job_for(stock: Database, row: Record, method: str | None, seed: int | None) -> tuple[Record, Job]:
    """From the bridge as it is now, which is returned too. It keeps its last seed unless given another."""
    with stock.reading() as connection:
        bridge = connection.execute(bridges.select().where(bridges.c.id == row.id)).one()
        inputs = inputs_of(connection, bridge)
    chosen = (row.seed or 0) if seed is None else seed
    return bridge, Job(inputs, _method_for(row, method), chosen, database.today())


def reassess(
    stock: Database,
    names: Sequence[str] = (),
    method: str | None = None,
    seed: int | None = None,
    processes: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Reassessment:
    """Each result is stored as it arrives, so that a run that is cut short loses only the bridges in hand."""
    if Settings(method or FIRST_METHOD, seed=seed or 0).seed > _LARGEST_SEED:
        raise InputError(f"the seed must be at most {_LARGEST_SEED}")
    rows, today = chosen_rows(stock, names), database.today()
    due = {row.id: row for row in rows if not _will_do(row, method, seed, today)}
    failed = {row.key: row.error for row in rows if row.error and row.id not in due}
    done: list[str] = []

    def jobs() -> Iterator[tuple[tuple[Record, Job], Job]]:
        for row in due.values():
            yield (made := job_for(stock, row, method, seed)), made[1]

    def pulse() -> None:
        progress(f"Bridge {min(len(done) + 1, len(due)):,} of {len(due):,}", len(done) / len(due))

    with closing(run_all(evaluate, jobs(), len(due), processes, scheduler, pulse)) as results:
        for (bridge, job), result in results:
            done.append(bridge.key)
            if error := result.cause if isinstance(result, Mishap) else result.get("error"):
                failed[bridge.key] = error
            if not isinstance(result, Mishap):
                _store(stock, bridge, job, result)
    return Reassessment(
        reassessed=sorted(set(done) - failed.keys()),
        unchanged=len(rows) - len(due),
        failed=[Failure(bridge=key, error=failed[key]) for key in sorted(failed)],
    )


def _will_do(row: Record, method: str | None, seed: int | None, today: datetime.date) -> bool:
    return is_current(row, today) and row.method == _method_for(row, method) and seed in (None, row.seed)


def _store(stock: Database, bridge: Record, job: Job, result: dict[str, Any]) -> None:
    """Under the revision that was assessed: a change made meanwhile leaves the bridge out of date."""
    with stock.writing() as connection:
        for row in latest_rows(connection, bridge.id):
            # Another run may have got there first, with the same records or with newer ones.
            if _will_do(row, result["method"], job.seed, job.date) or (row.assessed_revision or 0) > bridge.revision:
                return
        added = {"observations": job.inputs.observations, "interventions": job.inputs.interventions}
        basis = {"bridge_id": bridge.id, "revision": bridge.revision, "version": bridge.version, "inputs": added}
        insert(connection, assessments, **basis, **result)


@dataclass(frozen=True, kw_only=True)
class Verdict(Result):
    product_version: str
    beta: float | None
    pf: float | None
    target_reached_at: float | None
    error: str | None


@dataclass(frozen=True, kw_only=True)
class Rerun(Result):
    assessment: int
    bridge: str
    date: str
    method: str
    then: Verdict
    now: Verdict
    agrees: bool


def stored_job(stock: Database, number: int) -> tuple[str, Record, Job]:
    """The bridge's id, an assessment, and what it was computed from."""
    with stock.reading() as connection:
        old = numbered(connection, assessments, number)
        key = connection.execute(bridges.select().where(bridges.c.id == old.bridge_id)).one().key
        text = version_of(connection, old.bridge_id, old.version).text
    return key, old, Job(Inputs(text, **old.inputs), old.method, old.seed, old.date)


def rerun(stock: Database, number: int) -> Rerun:
    """With the inputs and the date of that day, and today's product. Nothing is stored."""
    key, old, job = stored_job(stock, number)
    keys = Verdict.__dataclass_fields__
    sources: list[Any] = [old._asdict(), evaluate(job)]
    then, now = (Verdict(**{key: source.get(key) for key in keys}) for source in sources)
    if then.pf is None or now.pf is None:
        agrees = then.pf is now.pf
    else:
        agrees = math.isclose(then.pf, now.pf, rel_tol=1e-3) and then.target_reached_at == now.target_reached_at
    return Rerun(
        assessment=number, bridge=key, date=old.date.isoformat(), method=old.method, then=then, now=now, agrees=agrees
    )
