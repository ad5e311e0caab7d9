"""Everything that the stock holds on one bridge."""

import datetime
from dataclasses import dataclass
from typing import Any

from sqlalchemy import select

from ..errors import InputError
from ..model.model import Model
from ..result import Result
from .assessing.reassessment import stored_job
from .assessing.standing import Standing, beta_of, latest_rows, standing_of
from .decisions.maintenance import Task, maintenance
from .decisions.strategy import Strategy, strategies
from .records.inputs import find_bridge, inputs_of, records_of
from .records.register import facts_of
from .storage import database, tables
from .storage.tables import Record

Listing = list[dict[str, Any]]
_VERDICT = ("id", "date", "version", "method", "seed", "product_version", "time", "beta", "pf", "target_reached_at")


@dataclass(frozen=True, kw_only=True)
class Dossier(Result):
    """`prognosis` is the latest assessment's, as `probilas prognose` gives it."""

    standing: Standing
    strategy: Strategy
    facts: dict[str, Any]
    maintenance: list[Task]
    sections: Listing
    versions: Listing
    observations: Listing
    inspections: Listing
    defects: Listing
    repairs: Listing
    assessments: Listing
    prognosis: dict[str, Any] | None


def _plain(values: dict[str, Any]) -> dict[str, Any]:
    return {
        key.removesuffix("_id"): value.isoformat() if isinstance(value, datetime.date) else value
        for key, value in values.items()
        if key not in ("bridge_id", "withdrawn", "text")
    }


def dossier(stock: database.Database, name: str) -> Dossier:
    assessments, versions = tables.assessments, tables.versions
    with stock.reading() as connection:
        bridge = find_bridge(connection, name)
        (row,) = latest_rows(connection, bridge.id)

        def history(table: Any, *columns: Any) -> list[Record]:
            return list(connection.execute(select(*columns).where(table.c.bridge_id == bridge.id).order_by(table.c.id)))

        listings = {
            key: [_plain(record._asdict()) for record in records_of(connection, getattr(tables, key), bridge.id)]
            for key in ("sections", "observations", "inspections", "defects", "repairs")
        }
        listings["versions"] = [
            _plain(each._asdict())
            for each in history(versions, versions.c.number, versions.c.recorded, versions.c.origin)
        ]
        listings["assessments"] = [
            _plain(each._asdict() | {"beta": beta_of(each)})
            for each in history(assessments, *assessments.c[_VERDICT], assessments.c.error)
        ]
        facts = _plain(dict(facts_of(connection, bridge)))
        prognosis = connection.scalar(select(assessments.c.prognosis).where(assessments.c.id == row.assessment))
    return Dossier(
        standing=standing_of(row, stock.library.policy, database.today()),
        strategy=strategies(stock, [bridge.key])[0],
        facts=facts,
        maintenance=maintenance(stock, [bridge.key]),
        prognosis=prognosis,
        **listings,
    )


def present_model(stock: database.Database, name: str, assessment: int | None = None) -> Model:
    """With the observations and repairs that the stock holds, or held for an `assessment`."""
    with stock.reading() as connection:
        inputs = inputs_of(connection, bridge := find_bridge(connection, name))
    if assessment is not None:
        key, _, job = stored_job(stock, assessment)
        if key != bridge.key:
            raise InputError(f"assessment {assessment} is of '{key}'")
        inputs = job.inputs
    return inputs.model()
