"""Adding bridges and versions of their models, and keeping their facts and cross-sections."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, select

from ..errors import InputError, Problem, unknown
from ..formats import cells
from ..formats.files import PathLike
from ..formats.model_reader import read_model
from ..formats.model_writer import model_to_text
from ..formats.tables import read_table
from ..model.model import Model
from ..system.results import Result
from . import tables
from .database import Database, insert
from .inputs import Inputs, find_bridge, inputs_of, mark_changed, numbered, parsed, version_of
from .records import Facts, Section, read_record, storable, typed_value
from .tables import Record, bridges, sections, versions

BRIDGE_COLUMNS = ("bridge", "bridge_id")
WITHDRAWABLE = ("bridge", "observation", "inspection", "defect", "repair", "section")
_LONGEST_KEY = 200


@dataclass(frozen=True, kw_only=True)
class Added(Result):
    """`change` is "added", "updated" or "unchanged"."""

    bridge: str
    name: str
    version: int
    change: str


def add_files(database: Database, paths: Sequence[PathLike], key: str | None = None) -> list[Added]:
    """All or none. A bridge's id is its file's name, unless `key` gives one; a changed model is a new version."""
    if key is not None and len(paths) != 1:
        raise InputError("an id goes with one model")
    problems: list[Problem] = []
    read: dict[str, tuple[Path, Model]] = {}
    for given in paths:
        try:
            path, name = Path(given).resolve(), _checked_key(Path(given).stem if key is None else key)
            if read.setdefault(name.casefold(), (path, read_model(given)))[0] != path:
                raise InputError(f"another of these files is also called '{name}'; add it on its own, with --id")
        except InputError as error:
            problems += InputError(error.problems, file=given).problems
    if problems:
        raise InputError(problems)
    names = dict.fromkeys(_checked_key(Path(given).stem if key is None else key) for given in paths)
    with database.writing() as connection:
        keys = {each.casefold(): each for each in connection.scalars(select(bridges.c.key))}
        return [
            store_model(connection, keys.get(name.casefold(), name), model, str(path), surely=key is not None)
            for name in names
            for path, model in [read[name.casefold()]]
        ]


def add_model(database: Database, key: str, model: Model) -> Added:
    with database.writing() as connection:
        name = _checked_key(key)
        same = (each for each in connection.scalars(select(bridges.c.key)) if each.casefold() == name.casefold())
        return store_model(connection, next(same, name), model, "", surely=True, check=True)


def _checked_key(text: str) -> str:
    key = unicodedata.normalize("NFC", text).strip()
    if not key or len(key) > _LONGEST_KEY or not key.isprintable():
        raise InputError(f"a bridge's id must be 1 to {_LONGEST_KEY} printable characters, not {text!r:.40}")
    return key


def store_model(
    connection: Connection, key: str, model: Model, origin: str, surely: bool, check: bool = False
) -> Added:
    """Unless it is `surely` this bridge's, a model that looks like another bridge's is refused."""
    text, origin = model_to_text(model), storable(origin)
    bridge = connection.execute(select(bridges).where(bridges.c.key == key)).first()
    if bridge is None:
        bridge_id, number = insert(connection, bridges, key=key, revision=0, version=1), 1
    else:
        bridge_id, number, latest = bridge.id, bridge.version + 1, version_of(connection, bridge.id, bridge.version)
        connection.execute(bridges.update().where(bridges.c.id == bridge.id).values(withdrawn=False))
        model = inputs_of(connection, bridge).taken_from(replace(model, built=model.built or latest.built))
        text = model_to_text(model)
        if latest.text == text or parsed(latest.text) == model:
            change = "added" if bridge.withdrawn else "unchanged"
            return Added(bridge=key, name=bridge.name or model.name, version=bridge.version, change=change)
        if not surely and latest.origin != origin and (latest.title != model.name or Path(latest.origin).is_file()):
            raise InputError(
                f"the stock has a bridge '{key}' from another file. Add this one with --id {key} if it is a new"
                " version of that bridge, or else with an --id of its own",
                file=origin,
            )
    if bridge is not None or check:
        _require_fit(connection, bridge, text, origin)
    insert(
        connection,
        versions,
        bridge_id=bridge_id,
        number=number,
        title=storable(model.name),
        origin=origin,
        built=model.built,
        failure_cost=model.costs.failure,
        currency=model.costs.currency and storable(model.costs.currency),
        text=text,
    )
    mark_changed(connection, bridge_id, version=number)
    name = (bridge and bridge.name) or model.name
    return Added(bridge=key, name=name, version=number, change="updated" if bridge else "added")


def _require_fit(connection: Connection, bridge: Record | None, text: str, origin: str) -> None:
    try:
        (replace(inputs_of(connection, bridge), text=text) if bridge else Inputs(text)).checked_model()
    except InputError as error:
        if bridge is None:
            raise
        lead = Problem((), f"with what is recorded for '{bridge.key}', this model is not valid, so it was not stored")
        raise InputError([lead, *error.problems], file=origin) from None


def facts_of(connection: Connection, bridge: Record) -> Facts:
    stored = {key: getattr(bridge, key) for key in Facts.model_fields if key != "built"}
    return Facts.model_construct(**stored, built=version_of(connection, bridge.id, bridge.version).built)


def set_facts(database: Database, name: str, given: Mapping[str, Any]) -> None:
    """Empty text removes a fact. Another `built` date makes a new version of the model."""
    facts = read_record(Facts, given)
    with database.writing() as connection:
        _store_facts(connection, find_bridge(connection, name), {key: getattr(facts, key) for key in given})


def _store_facts(connection: Connection, bridge: Record, values: dict[str, Any]) -> None:
    latest = version_of(connection, bridge.id, bridge.version)
    if (built := values.pop("built", latest.built)) != latest.built:
        if built is None:
            raise InputError("the date of building can be corrected, but not removed")
        store_model(connection, bridge.key, replace(parsed(latest.text), built=built), latest.origin, surely=True)
    if values:
        connection.execute(bridges.update().where(bridges.c.id == bridge.id).values(**values))


def import_facts(database: Database, path: PathLike) -> int:
    """One bridge a row; all rows or none. An empty cell changes nothing. Returns the number of bridges."""
    known = (*BRIDGE_COLUMNS, *Facts.model_fields)
    table = read_table(path, lambda columns: sum(column.name in known for column in columns))
    keys = ["bridge" if column.name in BRIDGE_COLUMNS else column.name for column in table.columns]
    for index, key in enumerate(keys):
        if (key not in known or keys.count(key) > 1) and any(row[index] for _, row in table.rows):
            twice = f"there are {keys.count(key)} columns for '{key}'"
            raise InputError(twice if key in known else unknown("column", key, known), file=path)
    if "bridge" not in keys:
        raise InputError("the column 'bridge' is missing", file=path)
    day_first = cells.day_comes_first(cell for _, row in table.rows for cell in row)
    problems, seen = [], set()
    with database.writing() as connection:
        for number, row in table.rows:
            values, faults = {}, []
            for index, key in ((i, key) for i, key in enumerate(keys) if row[i] and key != "bridge"):
                try:
                    value = typed_value(Facts, key, row[index], table.mark, table.columns[index].unit, day_first)
                    values[key] = getattr(read_record(Facts, {key: value}), key)
                except ValueError as error:
                    cause = error.problems[0].cause if isinstance(error, InputError) else str(error)
                    faults.append(table.problem(number, index, cause))
            try:
                if (bridge := find_bridge(connection, row[keys.index("bridge")])).id in seen:
                    raise InputError(f"'{bridge.key}' has an earlier row")
                seen.add(bridge.id)
                _store_facts(connection, bridge, values)
            except InputError as error:
                faults += [table.problem(number, None, problem.cause) for problem in error.problems]
            problems += faults
        if problems:
            raise InputError(problems[:50])
    return len(seen)


def set_section(database: Database, name: str, given: Mapping[str, Any]) -> int:
    """Adds a cross-section, or changes the given keys of the one of that name. It describes; it computes nothing."""
    section = read_record(Section, given)
    values = {key: getattr(section, key) for key in given}
    with database.writing() as connection:
        bridge = find_bridge(connection, name)
        same = (sections.c.bridge_id == bridge.id) & (sections.c.name == section.name) & ~sections.c.withdrawn
        number = connection.scalar(sections.update().where(same).values(**values).returning(sections.c.id))
        return number or insert(connection, sections, bridge_id=bridge.id, **values)


def withdraw(database: Database, kind: str, which: str) -> None:
    """The record no longer counts, but stays in the database. A bridge comes back when its model is added again."""
    if kind not in WITHDRAWABLE:
        raise InputError(unknown("kind of record", kind, WITHDRAWABLE))
    if kind != "bridge" and not which.isdecimal():
        raise InputError(f"give the {kind}'s number, as `probilas stock show` lists it")
    table, defects = getattr(tables, f"{kind}s"), tables.defects
    with database.writing() as connection:
        row = find_bridge(connection, which) if kind == "bridge" else numbered(connection, table, int(which[:20]))
        if kind == "inspection" and connection.scalar(
            select(defects.c.id).where(defects.c.inspection_id == row.id, ~defects.c.withdrawn).limit(1)
        ):
            raise InputError(f"inspection {row.id} has defect reports; withdraw them first")
        if kind == "repair":
            connection.execute(defects.update().where(defects.c.repair_id == row.id).values(repair_id=None))
        connection.execute(table.update().where(table.c.id == row.id).values(withdrawn=True))
        if kind in ("observation", "repair"):
            mark_changed(connection, row.bridge_id)
