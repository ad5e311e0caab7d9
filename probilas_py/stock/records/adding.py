"""Adding bridges, and versions of their models."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, select

from ...bridge.files import read_model
from ...errors import InputError, Problem
from ...formats.files import PathLike
from ...formats.model_writer import model_to_text
from ...model.model import Model
from ...model.validation import require_valid
from ...result import Result
from ..storage.database import Database, insert
from ..storage.tables import Record, bridges, versions
from .entries import storable
from .inputs import inputs_of, mark_changed, parsed, version_of

_LONGEST_KEY = 200


@dataclass(frozen=True, kw_only=True)
class Added(Result):
    """`change` is "added", "updated" or "unchanged"."""

    bridge: str
    name: str
    version: int
    change: str


def columns_of(model: Model, origin: str) -> dict[str, Any]:
    """A model as a row of its versions."""
    return {
        "title": storable(model.name),
        "origin": storable(origin),
        "built": model.built,
        "failure_cost": model.costs.failure,
        "currency": model.costs.currency and storable(model.costs.currency),
        "text": model_to_text(model),
    }


def add_files(database: Database, paths: Sequence[PathLike], key: str | None = None) -> list[Added]:
    """All or none. A bridge's id is its file's name, unless `key` gives one; a changed model is a new version."""
    if key is not None and len(paths) != 1:
        raise InputError("an id goes with one model")
    problems: list[Problem] = []
    read: dict[str, tuple[str, dict[str, Any]]] = {}
    for path in paths:
        try:
            name = _checked_key(Path(path).stem if key is None else key)
            columns = columns_of(read_model(path), str(Path(path).resolve()))
            if read.setdefault(name.casefold(), (name, columns))[1] != columns:
                raise InputError(f"another of these files is also called '{name}'; add it on its own, with --id")
        except InputError as error:
            problems += InputError(error.problems, file=path).problems
    if problems:
        raise InputError(problems)
    return _add(database, list(read.values()), surely=key is not None)


def add_model(database: Database, key: str, model: Model) -> Added:
    require_valid(model)
    return _add(database, [(_checked_key(key), columns_of(model, ""))], surely=True)[0]


def _checked_key(text: str) -> str:
    key = unicodedata.normalize("NFC", text).strip()
    if not key or len(key) > _LONGEST_KEY or not key.isprintable():
        raise InputError(f"a bridge's id must be 1 to {_LONGEST_KEY} printable characters, not {text!r:.40}")
    return key


def _add(database: Database, models: list[tuple[str, dict[str, Any]]], surely: bool) -> list[Added]:
    added = []
    with database.writing() as connection:
        known = {row.key.casefold(): row for row in connection.execute(select(bridges))}
        for key, columns in models:
            if bridge := known.get(key.casefold()):
                added.append(store_version(connection, bridge, columns, surely))
            else:
                number = insert(connection, bridges, key=key, revision=1, version=1)
                insert(connection, versions, bridge_id=number, number=1, **columns)
                added.append(Added(bridge=key, name=columns["title"], version=1, change="added"))
    return added


def store_version(connection: Connection, bridge: Record, columns: dict[str, Any], surely: bool = True) -> Added:
    """Unless it is `surely` this bridge's, a model that looks like another bridge's is refused."""
    latest, origin = version_of(connection, bridge.id, bridge.version), columns["origin"]
    same = Added(bridge=bridge.key, name=bridge.name or latest.title, version=bridge.version, change="unchanged")
    if bridge.withdrawn:
        connection.execute(bridges.update().where(bridges.c.id == bridge.id).values(withdrawn=False))
        same = replace(same, change="added")
    if latest.text == columns["text"]:
        return same
    inputs, model = inputs_of(connection, bridge), parsed(columns["text"])
    if (model := inputs.taken_from(replace(model, built=model.built or latest.built))) == parsed(latest.text):
        return same
    if not surely and latest.origin != origin and (latest.title != model.name or Path(latest.origin).is_file()):
        raise InputError(
            f"the stock has a bridge '{bridge.key}' from another file. Add this one with --id {bridge.key} if it is a"
            " new version of that bridge, or else with an --id of its own",
            file=origin,
        )
    columns, number = columns_of(model, origin), bridge.version + 1
    try:
        replace(inputs, text=columns["text"]).checked_model()
    except InputError as error:
        lead = Problem((), f"with what is recorded for '{bridge.key}', this model is not valid, so it was not stored")
        raise InputError([lead, *error.problems], file=origin) from None
    insert(connection, versions, bridge_id=bridge.id, number=number, **columns)
    mark_changed(connection, bridge.id, version=number)
    return Added(bridge=bridge.key, name=bridge.name or model.name, version=number, change="updated")
