"""What a release offered is still there, and what it wrote still opens. record_release.py makes the records."""

import json
import sqlite3
import tomllib
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest
import record_release as today
from helpers import ROOT, make, normal
from pytest import approx

import probilas_py as pb

CASES = ROOT / "tests/cases"
RELEASES = sorted((CASES / "released").iterdir())
# Each released schema has a backup, and beside it the same stock as SQL.
BACKUPS = sorted(path.parent for path in CASES.glob("stock_*/stock.json"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture
def surface(release):
    return json.loads((release / "surface.json").read_text("utf-8"))


def missing(then, now):
    gone = {place: sorted(set(names) - set(now[place])) if place in now else "all" for place, names in then.items()}
    return {place: names for place, names in gone.items() if names}


def lost(then, now, path=""):
    """The places where `now` lacks a value of `then`, or has another. It may have further keys."""
    if isinstance(then, dict) and isinstance(now, dict):
        return [place for key in then for place in lost(then[key], now.get(key, KeyError), f"{path}.{key}")]
    if isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        return [place for i, pair in enumerate(zip(then, now, strict=True)) for place in lost(*pair, f"{path}[{i}]")]
    return [] if then == now else [path]


def takes_the_same_calls(then, now):
    in_order = then[: then.index("*")] if "*" in then else then
    added = set(now) - {*then, "*"}
    return now[: len(in_order)] == in_order and set(then) - {"*"} <= set(now) and all("=" in name for name in added)


def test_functions_take_the_same_calls_and_results_keep_their_attributes(surface):
    functions, classes = today.python_names()
    assert missing(surface["functions"], functions) == {}
    assert [
        name for name, then in surface["functions"].items() if not takes_the_same_calls(then, functions[name])
    ] == []
    assert missing(surface["classes"], classes) == {}


def test_commands_keep_their_arguments_options_and_defaults(surface):
    commands = today.commands()
    assert missing(surface["commands"], commands) == {}
    for name, then in surface["commands"].items():
        before, after = ([entry for entry in each if entry.startswith("ARGUMENT")] for each in (then, commands[name]))
        assert after[: len(before)] == before, name
        assert sum("required" in entry for entry in commands[name]) == sum("required" in entry for entry in then), name


def test_json_keeps_its_keys(surface):
    assert missing(surface["json"], today.json_keys()) == {}


def test_a_saved_model_loses_nothing(release):
    text, model = (release / "model.toml").read_text("utf-8"), pb.load(release / "model.toml")
    pb.save(model, "same.toml")
    assert Path("same.toml").read_text("utf-8") == text
    # Without its text, only what was understood can be written.
    pb.save(replace(model, _text=""), "fresh.toml")
    assert lost(tomllib.loads(text), tomllib.loads(Path("fresh.toml").read_text("utf-8"))) == []


def test_a_saved_model_means_the_same(release, surface):
    """The ages lie before the load limit, after it, and after the repair."""
    model = pb.load(release / "model.toml")
    assert {age: pb.assess(model, float(age)).system.beta for age in surface["beta"]} == approx(
        surface["beta"], abs=0.03
    )


def test_a_template_loses_nothing(release, probilas):
    pb.save(make({"G": normal(2500, 100, unit="kNm")}, {"own": "4000 - G"}), "host.toml")
    done = probilas("import", "host.toml", release / "template.toml")
    assert done.status == 0, done.err
    template, host = (tomllib.loads(path.read_text("utf-8")) for path in (release / "template.toml", Path("host.toml")))
    tables = ("variables", "quantities", "events", "gates", "methods", "measurements")
    assert lost({name: template[name] for name in tables}, host) == []
    assert host["variables"]["G"]["mean"] == 2500


def rows_in(backup):
    files = backup.glob("*.jsonl")
    return {file.name: [json.loads(line) for line in file.read_text("utf-8").splitlines()] for file in files}


@pytest.mark.parametrize("backup", BACKUPS, ids=lambda path: path.name)
def test_a_stock_and_its_backup_lose_nothing(stock, db, backup):
    with closing(sqlite3.connect("old.db")) as connection:
        connection.executescript(backup.with_suffix(".sql").read_text("utf-8"))
    stock("restore", backup)
    for name, address in (("opened", "old.db"), ("restored", db)):
        stock("backup", name, on=address)
        assert lost(rows_in(backup), rows_in(Path(name))) == []


def test_an_installation_holds_every_folder_of_code():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = {".".join(path.parent.relative_to(ROOT).parts) for path in (ROOT / "probilas_py").rglob("*.py")}
    assert folders == {name for name in listed if name.startswith("probilas_py")}
