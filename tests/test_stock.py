"""Adding, importing, reassessing and ranking, on SQLite and on PostgreSQL."""

from pathlib import Path

import pytest
from helpers import beta_of, tail
from pytest import approx
from scipy.integrate import quad
from scipy.stats import norm
from stock_helpers import UNDEFINED, data, listed, reassess, rows_of, tie, tie_beta

import probilas_py as pb
from probilas_py.stock.assessing import reassessment, standing

pytestmark = pytest.mark.usefixtures("set_today")


def test_bridges_are_ranked_by_cost_times_probability(stock):
    stock("add", tie("a", 12), tie("b", 10), tie("c", 11))
    assert {bridge["status"] for bridge in listed(stock).values()} == {"not assessed"}
    assert reassess(stock) == {"reassessed": ["a", "b", "c"], "unchanged": 0, "failed": []}
    bridges = listed(stock)
    assert list(bridges) == ["b", "c", "a"]
    for key, mean in (("a", 12), ("b", 10), ("c", 11)):
        assert bridges[key]["beta"] == approx(tie_beta(mean))
        assert bridges[key]["risk"] == approx(1e7 * tail(tie_beta(mean, 30)), rel=1e-4)
    assert (bridges["b"]["below_target"], bridges["b"]["target_reached_at"]) == (True, 20)
    assert (bridges["c"]["below_target"], bridges["c"]["target_reached_on"][:4]) == (False, "2031")
    stock("list", "--fail-below-target", status=3)
    stock("set", "a", "failure_cost=1e10")
    assert list(listed(stock)) == ["a", "b", "c"]
    assert reassess(stock)["unchanged"] == 3


def test_a_long_list_is_cut_unless_all_is_asked_for(stock, monkeypatch):
    monkeypatch.setattr("probilas_py.cli.stock._SHOWN", 2)
    monkeypatch.setattr("probilas_py.cli.output._MOST_WRAPPED_ROWS", 2)
    stock("add", tie("a"), tie("b"), tie("c"))
    assert "and 1 more" in stock("list").out and "Tie c" in stock("list", "--all").out


def test_yearly_loads_of_the_past_are_no_risk(stock):
    path = tie("a", margin="10 - S")
    path.write_text(path.read_text().replace("mean = 5, sd = 0.9", "mean = 5, sd = 2, yearly = true"))
    stock("add", path)
    reassess(stock, "--method", "form")
    assert listed(stock)["a"]["risk"] == approx(1e7 * (1 - (1 - tail(2.5)) ** 11), rel=0.01)


def test_only_what_changed_is_redone(stock, set_today, monkeypatch):
    stock("add", tie("a"), tie("b"), tie("c"))
    reassess(stock)
    assert [each["change"] for each in stock("add", "a.toml", tie("b", 13), "--json").json["bridges"]] == [
        "unchanged",
        "updated",
    ]
    stock("import", data("c,2019-05-01,R,11,0.5"))
    assert [listed(stock)[key]["status"] for key in "abc"] == ["current", "out of date", "out of date"]
    stock("list", "--fail-below-target", status=1)
    assert reassess(stock) == {"reassessed": ["b", "c"], "unchanged": 1, "failed": []}
    assert listed(stock)["c"]["beta"] == approx(tie_beta(readings=[11]), abs=0.02)
    assert listed(stock)["c"]["prior_beta"] == approx(tie_beta())
    assert reassess(stock, "a", "--method", "sorm")["reassessed"] == ["a"]
    assert reassess(stock)["reassessed"] == []
    set_today("2021-01-03")
    assert reassess(stock)["reassessed"] == ["a", "b", "c"]
    assert (listed(stock)["a"]["method"], listed(stock)["b"]["beta"]) == ("sorm", approx(tie_beta(13, 21)))
    monkeypatch.setattr(standing, "VERSION", "99")
    assert listed(stock)["a"]["status"] == "out of date"


def test_a_failing_bridge_is_reported_and_the_rest_go_on(stock):
    stock("add", tie("a"), tie("bad", margin=UNDEFINED), tie("c"))
    for _ in range(2):
        done = stock("reassess", "--processes", 1, "--json", status=1)
        assert [failure["bridge"] for failure in done.json["failed"]] == ["bad"] and "bad" in done.err
    bridges = listed(stock)
    assert list(bridges) == ["bad", "a", "c"]
    assert (bridges["bad"]["status"], bridges["bad"]["beta"], bridges["c"]["status"]) == ("failed", None, "current")


def test_results_by_form_are_verified_when_the_default_is_asked_for(stock, db):
    # The margin curves round the design point, so that FORM is well off.
    stock("add", tie("a", margin="R - 8.4 - 0.2 * (S - 5)^2", horizon=30))
    assert reassess(stock, "--method", "form")["reassessed"] == ["a"]
    assert reassess(stock, "--method", "form")["unchanged"] == 1
    first = listed(stock)["a"]
    assert (first["method"], first["status"]) == ("form", "current") and "FORM alone" in stock("list").out
    assert stock("optimise", "a", "--json").json["method"] == "auto"
    assert pb.Stock(db).reassess(processes=1).reassessed == ["a"] and reassess(stock)["unchanged"] == 1
    exact = beta_of(quad(lambda u: norm.pdf(u) * tail(3 - 0.2 * 0.81 * u**2 / 1.2), -9, 9)[0])
    assert listed(stock)["a"]["beta"] == approx(exact, abs=0.04) and abs(first["beta"] - exact) > 0.1
    assert listed(stock)["a"]["method"] == "auto" and "FORM alone" not in stock("list").out
    again = stock("rerun", first["assessment"], "--json").json
    assert (again["method"], again["now"]["beta"]) == ("form", first["beta"])


def test_sampling_steps_in_where_form_fails_unless_form_was_asked_for(stock):
    stock("add", tie("a", margin="where(R < 9, -1, 1)", horizon=30), tie("b", margin="where(R < 9, -1, 1)", horizon=30))
    assert reassess(stock, "b", "--method", "form", status=1)["failed"]
    assert reassess(stock, "a")["reassessed"] == ["a"] and reassess(stock, "a")["unchanged"] == 1
    assert (listed(stock)["a"]["method"], listed(stock)["a"]["beta"]) == ("auto", approx(2.5, abs=0.05))


def test_a_bridge_past_its_horizon_is_judged_at_its_true_age(stock):
    stock("add", tie("old", built="1930-01-01"), tie("undated", built=None), tie("solid", margin="R^2 + 1"))
    reassess(stock, "old", "undated", "--method", "form")
    bridges = listed(stock)
    assert (bridges["old"]["time"], bridges["old"]["beta"]) == (90, approx(tie_beta(age=90)))
    assert "no date of building" in bridges["undated"]["warnings"][0]
    stock("set", "undated", "built=1930")
    reassess(stock, "undated", "--method", "form")
    assert listed(stock)["undated"]["beta"] == approx(tie_beta(age=90))
    assert stock("add", "undated.toml", "--json").json["bridges"][0]["change"] == "unchanged"


def test_an_infinite_beta_is_stored_and_listed(stock):
    Path("safe.toml").write_text('format = 1\ntop = "e"\n[events]\ne = { probability = 0 }\n')
    stock("add", "safe.toml")
    reassess(stock)
    assert [listed(stock)["safe"][key] for key in ("beta", "pf", "below_target", "risk")] == [None, 0, False, 0]
    assert "∞" in stock("show", "safe").out


def test_a_change_during_a_reassessment_leaves_the_bridge_out_of_date(stock, db, monkeypatch):
    stock("add", tie("a"))
    evaluate = reassessment.evaluate

    def interfering(job):
        pb.Stock(db).import_data(data("a,2019-05-01,R,8,0.5"))
        return evaluate(job)

    monkeypatch.setattr(reassessment, "evaluate", interfering)
    reassess(stock)
    assert listed(stock)["a"]["status"] == "out of date"


def test_an_old_verdict_is_run_again_from_its_own_inputs(stock, set_today):
    stock("add", tie("a"))
    stock("import", data("a,2019-05-01,R,11,0.5"))
    reassess(stock)
    then = listed(stock)["a"]
    set_today("2030-01-05")
    stock("withdraw", "observation", 1)
    stock("add", tie("a", 9))
    stock("repair", "a")
    reassess(stock)
    again = stock("rerun", then["assessment"], "--json").json
    assert again["agrees"] and again["now"]["beta"] == then["beta"] != listed(stock)["a"]["beta"]
    assert again["then"]["product_version"] == pb.__version__
    stock("export", "a", "--assessment", 1, "-o", "then.toml")
    assert pb.assess(pb.load("then.toml"), 20).system.beta == approx(then["beta"], abs=0.02)


def test_a_rerun_that_differs_says_so(stock, monkeypatch):
    stock("add", tie("a"))
    reassess(stock)
    evaluate = reassessment.evaluate
    monkeypatch.setattr(reassessment, "evaluate", lambda job: evaluate(job) | {"pf": 0.5})
    assert "DIFFER" in stock("rerun", 1, status=1).out


def test_import_stores_equal_rows_but_no_file_twice(stock, db):
    stock("add", tie("a"), tie("b", name="Old mill"))
    file = data("a,2019-05-01,R,11,0.5", "A,2019-05-01,R,11,0.5", "old mill,2019-05-01,R,13,0.5")
    assert [stock("import", file, "--json").json[key] for key in ("added", "already_stored")] == [3, 3]
    stock("withdraw", "observation", 3)
    assert stock("import", data("b,2019-05-01,R,13,0.5", name="copy.csv"), "--json").json["added"] == 0
    assert [len(pb.Stock(db).model(key).observations) for key in "ab"] == [2, 0]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("nowhere,2019-05-01,R,11,0.5", "row 3, column 'bridge': unknown bridge 'nowhere'"),
        (",2019-05-01,R,11,0.5", "row 3, column 'bridge': the cell is empty"),
        ("Twin,2019-05-01,R,11,0.5", "2 bridges are called 'Twin'"),
        ("b,2019-05-01,Q,11,0.5", "row 3, column 'quantity'"),
        ("b,1999-05-01,R,11,0.5", "before the bridge was built"),
        ("b,2019-05-01,R,11 m,0.5", "cannot be converted"),
    ],
)
def test_one_bad_row_stores_nothing(stock, db, row, message):
    stock("add", tie("a", name="Twin"), tie("b", name="Twin"))
    assert message in stock("import", data("a,2019-05-01,R,11,0.5", row), status=2).err
    assert rows_of(db, "observations") == []


def test_rows_must_say_whose_they_are(stock):
    stock("add", tie("a"), tie("b"))
    file = data("2019-05-01,R,11,0.5", head="date,quantity,value,sd")
    assert "--bridge" in stock("import", file, status=2).err
    assert stock("import", file, "--bridge", "b", "--json").json["bridges"][0]["bridge"] == "b"
    assert "not for 'b'" in stock("import", data("a,2019-05-01,R,11,0.5"), "--bridge", "b", status=2).err


def test_observations_follow_a_version_with_other_units_and_block_one_without_their_variable(stock, db):
    stock("add", path := tie("a"))
    stock("import", data("a,2019-05-01,R,11 MN,0.5"))
    text = path.read_text()
    path.write_text(
        text.replace('12, sd = 1.2, unit = "MN"', '12000, sd = 1200, unit = "kN"').replace("R - S", "R/1000 - S")
    )
    stock("add", path)
    assert [(o.value, o.sd) for o in pb.Stock(db).model("a").observations] == [(11000, 500)]
    assert stock("import", "data.csv", "--json").json["added"] == 0
    path.write_text(text.replace("R ", "Q "))
    assert "was not stored" in stock("add", path, status=2).err
    assert len(rows_of(db, "versions")) == 2


def test_an_exported_model_comes_back_without_doubling_its_records(stock, db):
    stock("add", tie("a"))
    stock("import", data("a,2019-05-01,R,11,0.5"))
    stock("repair", "a", "--date", "2010-01-01")
    stock("export", "a", "-o", "out.toml")
    assert Path("out.toml").read_text().startswith("# A tie that loses strength")
    pb.save(pb.set_values(pb.load("out.toml"), {"R": 13}), "out.toml")
    stock("add", "out.toml", "--id", "a")
    model = pb.Stock(db).model("a")
    assert (len(model.observations), len(model.interventions), model.variables["R"].mean) == (1, 1, 13)
    stock("withdraw", "observation", 1)
    stock("withdraw", "repair", 1)
    assert pb.Stock(db).model("a").observations == pb.Stock(db).model("a").interventions == ()


def test_another_bridge_with_the_same_file_name_replaces_nothing(stock):
    assert "also called 'x'" in stock("add", tie("north/x"), tie("south/x", 9), status=2).err
    Path("broken.toml").write_text("format = 1\ntop = 3")
    assert "broken.toml" in stock("add", "north/x.toml", "broken.toml", status=2).err
    assert listed(stock) == {}
    stock("add", "north/x.toml")
    assert "--id" in stock("add", "south/x.toml", status=2).err
    stock("add", "south/x.toml", "--id", "Brücke 7/2")
    stock("withdraw", "bridge", "x")
    assert list(listed(stock)) == ["Brücke 7/2"]
    assert stock("add", "north/x.toml", "--json").json["bridges"][0]["version"] == 1


def test_facts_and_sections_are_typed_with_units_or_read_from_a_table(stock):
    stock("add", tie("a"), tie("b"))
    stock("set", "a", "detour=1500 m", "heavy_share=12 %", "road=E 45", "width=9,5")
    stock("set", "a", "road=")
    stock("section", "a", "Midspan", "height=1.2 m", "failure_mode=tie")
    stock("section", "a", "Midspan", "cover=40")
    shown = stock("show", "a", "--json").json
    assert [shown["facts"][key] for key in ("detour", "heavy_share", "road", "width")] == [1.5, 0.12, None, 9.5]
    assert [(s["height"], s["cover"], s["failure_mode"]) for s in shown["sections"]] == [(1200, 40, "tie")]
    assert "did you mean 'detour'" in stock("set", "a", "detuor=3", status=2).err
    assert "must be below 1" in stock("set", "a", "discount_rate=2", status=2).err
    assert "not a number" in stock("set", "a", "budget=much", status=2).err
    head = "Bridge;Length [cm];Daily vehicles;Built"
    assert (
        "row 3, column 'Daily vehicles'"
        in stock("import", data("a;1250,5;;", "b;;-4;", head=head), "--facts", status=2).err
    )
    assert stock("show", "a", "--json").json["facts"]["length"] is None
    stock("import", data("a;1250,5;;", "b;;900;3.4.1990", head=head), "--facts")
    facts = {key: stock("show", key, "--json").json["facts"] for key in "ab"}
    assert (facts["a"]["length"], facts["a"]["detour"], facts["b"]["built"]) == (12.505, 1.5, "1990-04-03")


def test_the_library_does_what_the_commands_do(db):
    stock = pb.Stock(db)
    assert stock.add("one", pb.load(tie("a"))).change == "added"
    assert stock.import_data(data("one,2019-05-01,R,11,0.5"))[0].added == 1
    assert stock.reassess("one", processes=1).reassessed == ["one"]
    assert stock.bridges()[0].beta == approx(tie_beta(readings=[11]), abs=0.02)
    with pytest.raises(pb.InputError):
        stock.add("empty", pb.Model())
    assert len(stock.bridges()) == 1


def test_the_lov_bridge_gains_by_its_inspection(stock, set_today):
    set_today("2026-01-01")
    assert len(stock("sample", "--json").json["bridges"]) == 6
    assert "empty stock" in stock("sample", status=2).err
    stock("export", "lov", "-o", "lov.toml")
    result = pb.assess(pb.load("lov.toml"), 67.46)
    # No outside reference exists for these inputs: this holds the figures that docs/samples.md prints.
    assert (result.prior.beta, result.system.beta) == approx((2.71, 2.88), abs=0.02)
    reassess(stock, "lov", "--method", "form")
    assert stock("strategy", "lov", "--json").json["bridges"][0]["needed"]
