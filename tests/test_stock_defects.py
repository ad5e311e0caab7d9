"""Defect knowledge, reports, maintenance, the inspection strategy, recorded repairs and the agenda."""

import csv
import datetime
from pathlib import Path

import pytest
from helpers import SAMPLES
from icalendar import Calendar
from pytest import approx
from stock_helpers import UNDEFINED, data, listed, reassess, rows_of, tie, tie_beta

import probilas_py as pb
from probilas_py.knowledge.defects import Defect
from probilas_py.knowledge.library import Library, user_folder

pytestmark = pytest.mark.usefixtures("set_today")
LAB = "quantity,value,sd"


def decision(stock, key="a"):
    plan = stock("strategy", key, "--json").json["bridges"][0]
    return plan["needed"], " ".join(plan["reasons"])


def test_every_defect_has_its_help_and_names_real_events(girder):
    library = Library()
    models = [
        girder,
        pb.new("t-beam-bridge"),
        pb.new("slab-bridge"),
        pb.new("slab-bridge", {"collapse": "lower-bound"}),
    ]
    events = {name for model in models for name in model.events}
    assert len(library.defects.defects) >= 20 and library.defects.ratings == "model-labelled"
    for name, defect in library.defects.defects.items():
        assert defect.methods and defect.causes and library.defects.associated(name)
        for pattern in defect.events:
            assert any(Defect.bears_on(defect.changed(events=[pattern]), event) for event in events), pattern
    assert all(value.unit and (value.assumed or value.source) for value in library.policy.values.values())


def test_help_names_the_events_of_the_bridge(stock):
    stock("add", SAMPLES / "girder_bridge.toml")
    (found,) = stock("defects", "joint-leak", "--bridge", "girder_bridge", "--json").json["defects"]
    assert "joint_leaks_left" in found["events"] and "flexure_intact_midspan" not in found["events"]
    assert found["associated"]["anchorage-corrosion"]["strength"] == "strong"
    assert "model-labelled" in stock("defects", "scour").out


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("defects", '[combinations]\nx = { defects = ["spaling", "scour"], because = "" }', "did you mean 'spalling'"),
        ("policy", "[values]\ndiscount_rate = 2", "2 % is 0.02"),
        ("policy", '[values]\ninspection_interval = { value = 24, unit = "month" }', "give it in year"),
        ("policy", 'currency = "DKK"', "give it in DKK"),
    ],
)
def test_a_slip_in_the_users_knowledge_is_refused(name, text, message):
    user_folder().mkdir(parents=True)
    (user_folder() / f"{name}.toml").write_text(f"format = 1\n{text}")
    with pytest.raises(pb.InputError, match=message):
        getattr(Library(), name)


def test_defects_are_rated_and_costed(stock, db):
    stock("add", tie("a"), tie("b"))
    stock("set", "a", "daily_vehicles=20000", "detour=10", "cost_factor=1.5")
    stock("inspect", "a", "--date", "2020-06-01")
    for _ in range(2):
        stock("report", "a", "spalling", "--extent", "30000 cm^2", "--date", "2020-06-01")
    stock("report", "b", "shrinkage-cracks")
    stock("report", "b", "spalling", "--urgency", "immediate", "--stability", "high", "--traffic", "high")
    tasks = stock("maintenance", "--json", "-o", "m.csv").json["defects"]
    assert [(t["id"], t["rating"], t["due"]) for t in tasks] == [
        (3, 30 + 40 + 30, "2020-07-08"),
        (1, 25 + 25 + 30, "2020-11-28"),
        (2, 5 + 15 + 10, None),
    ]
    assert (tasks[1]["cost"], tasks[1]["extent_assumed"]) == (approx(1.5 * (2000 + 3 * 600)), False)
    assert len(rows_of(db, "inspections")) == 2 and len(Path("m.csv").read_text().splitlines()) == 4
    stock("review", 1, "technique=partial-renewal", "confirmed=yes")
    assert stock("maintenance", "a", "--json").json["cost"] == approx(1.5 * (15000 + 3 * 1100))
    stock("repair", "a", "--defect", 1)
    assert stock("maintenance", "a", "--json").json["defects"] == []
    stock("withdraw", "repair", 1)
    assert len(stock("maintenance", "a", "--json").json["defects"]) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["report", "a", "spaling"], "did you mean 'spalling'"),
        (["report", "a", "spalling", "--extent", "3 kg"], "cannot be converted"),
        (["report", "a", "spalling", "--technique", "riprap"], "technique for this defect"),
        (["inspect", "a", "--date", "2021-01-01"], "in the future"),
        (["inspect", "a", "--date", "1999-01-01"], "was built"),
        (["inspect", "a", "--date", "01/02/2020"], "either way round"),
        (["repair", "a", "--part", "Midspam"], "did you mean 'Midspan'"),
        (["repair", "a", "--defect", "7"], "no defect 7"),
        (["repair", "a", "--technique", "joint-renewal"], "this model has none"),
        (["withdraw", "defect", "x"], "number"),
        (["rerun", str(10**30)], "no assessment"),
    ],
)
def test_bad_records_are_refused(stock, db, arguments, message):
    stock("add", tie("a"))
    assert message in stock(*arguments, status=2).err
    assert rows_of(db, "inspections") == rows_of(db, "repairs") == []


def test_a_late_laboratory_result_speaks_of_the_day_of_the_inspection(stock):
    stock("add", tie("a"))
    stock("report", "a", "bar-corrosion", "--date", "2019-05-01")
    assert not stock("maintenance", "--json").json["defects"][0]["confirmed"]
    stock("import", data("R,9,0.5", head=LAB), "--defect", 1)
    shown = stock("show", "a", "--json").json
    assert shown["defects"][0]["confirmed"] and shown["observations"][0]["content"]["date"] == "2019-05-01"
    reassess(stock)
    assert listed(stock)["a"]["beta"] == approx(tie_beta(readings=[9]), abs=0.02)


def test_a_repair_restarts_the_part_and_silences_earlier_measurements(stock):
    stock("add", tie("a"))
    stock("import", data("a,2015-05-01,R,8,0.5"))
    assert "does not change the model" in stock("repair", "a", "--technique", "patching").out
    reassess(stock)
    assert listed(stock)["a"]["below_target"]
    for _ in range(2):
        assert "1 observations from before" in stock("repair", "a", "--date", "2020-04-01").out
    reassess(stock)
    assert [listed(stock)["a"][key] for key in ("beta", "target_reached_at")] == [approx(tie_beta(age=0)), None]
    stock("import", data("a,2020-06-01,R,13,0.5"))
    reassess(stock)
    assert listed(stock)["a"]["beta"] == approx(tie_beta(age=2 / 12, readings=[13]), abs=0.03)
    assert len(stock("show", "a", "--json").json["repairs"]) == 2


def test_a_repair_of_one_part_must_name_it_and_leaves_the_others(stock, db):
    stock("add", SAMPLES / "girder_bridge.toml", "--id", "g")
    assert "no date of building" in stock("repair", "g", "--part", "Midspan", status=2).err
    assert "Left support, Midspan, Right support, or all" in stock("repair", "g", "--age", 30, status=2).err
    stock("repair", "g", "--part", "midspan", "--age", 30, "--technique", "renewal-coated")
    stock("repair", "g", "--part", "Left support", "--age", 31, "--technique", "joint-renewal")
    renewal, joint = pb.Stock(db).model("g").interventions
    assert (renewal.part, renewal.factors) == ("Midspan", {"surface_chloride": 0.5})
    assert (joint.kind, joint.part, joint.years) == ("joint", "joint_leaks_left", 25)


def test_the_strategy_follows_beta_first(stock):
    stock("add", tie("a", 14), tie("low", 10), tie("soon", 10.6), tie("bad", margin=UNDEFINED))
    assert decision(stock)[0] is None
    for key in ("a", "soon"):
        stock("inspect", key, "--date", "2019-01-01")
    reassess(stock, status=1)
    assert decision(stock) == (
        False,
        "Beta is 5.33 and stays above the target of 3 until 2025-01-01; there are no open defects.",
    )
    assert decision(stock, "low") == (True, "Beta is 2.67, below the target of 3.")
    assert decision(stock, "soon")[0] and "too early to wait" in decision(stock, "soon")[1]
    assert decision(stock, "bad")[0] and "no trustworthy beta" in decision(stock, "bad")[1]
    stock("set", "soon", "inspection_interval=2")
    assert decision(stock, "soon")[0] is False


def test_then_defects_and_their_combinations(stock):
    stock("add", tie("a", 14))
    reassess(stock)
    stock("report", "a", "joint-leak", "--location", "North", "--date", "2020-01-01")
    stock("report", "a", "rust-stains", "--location", "South", "--date", "2020-01-01")
    assert decision(stock)[0] is False
    stock("review", 2, "location=north")
    assert decision(stock)[0] and "Defects 1, 2" in decision(stock)[1]
    stock("inspect", "a", "--kind", "assessment", "--date", "2020-02-01")
    assert decision(stock)[0] is False
    stock("report", "a", "shear-cracks", "--date", "2020-03-01")
    assert decision(stock)[0] and "on its own" in decision(stock)[1]
    stock("repair", "a", "--defect", 3)
    assert decision(stock)[0] is False


def test_a_minor_defect_matters_on_the_dominant_path_near_the_target(stock):
    for key, mean in (("near", 11.1), ("far", 14)):
        path = tie(key, mean)
        path.write_text(path.read_text().replace('"tie"', '"beam_flexure"').replace("tie = ", "beam_flexure = "))
        stock("add", path)
        stock("report", key, "spalling")
    reassess(stock)
    assert "dominant failure path" in decision(stock, "near")[1] and decision(stock, "far")[0] is False


def test_the_agenda_goes_to_csv_and_a_calendar(stock):
    stock("add", tie("a", 14, name="=Süd; Nord, " + "lang " * 30), tie("b", 10))
    stock("inspect", "a", "--date", "2016-02-29")
    stock("report", "a", "blocked-drains", "--date", "2019-01-01")
    reassess(stock)
    entries = stock("agenda", "--json", "-o", "a.csv").json["agenda"]
    assert [(e["date"], e["bridge"], e["kind"], e["overdue"]) for e in entries] == [
        ("2019-06-30", "a", "maintenance", True),
        ("2020-07-01", "b", "structural assessment", False),
        ("2020-07-01", "b", "periodic inspection", False),
        ("2022-02-28", "a", "periodic inspection", False),
    ]
    rows = list(csv.DictReader(Path("a.csv").read_text("utf-8-sig").splitlines()))
    assert [row["date"] for row in rows] == [e["date"] for e in entries] and rows[0]["name"].startswith("'=Süd")

    def events():
        stock("agenda", "-o", "a.ics")
        assert max(map(len, Path("a.ics").read_bytes().split(b"\r\n"))) <= 75
        return {str(e["uid"]): e for e in Calendar.from_ical(Path("a.ics").read_bytes()).walk("VEVENT")}

    first = events()
    assert [e.decoded("dtstart") for e in first.values()] == [datetime.date(2020, 7, 1)] * 3 + [
        datetime.date(2022, 2, 28)
    ]
    assert str(next(iter(first.values()))["description"]).startswith("=Süd; Nord, lang")
    stock("inspect", "a")
    assert events().keys() == first.keys()
    assert ".csv or .ics" in stock("agenda", "-o", "a.txt", status=2).err
