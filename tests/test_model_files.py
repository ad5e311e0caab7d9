import dataclasses
import os
from pathlib import Path

import networkx as nx
import pytest
from helpers import EXPECTED, case, make, normal, problems_in
from hypothesis import given
from hypothesis import strategies as st

import probilas_py as pb
from probilas_py.formats.model_reader import model_from_text
from probilas_py.formats.model_writer import model_to_text

TEXT = """# Brücke über die Oker
format = 1
name = "Träger"  # its name
top = "any"

[variables]
# Resistance
R = { dist = "lognormal", mean = 10, sd = 1.5, unit = "kN" }  # from cores
S = { dist = "gumbel", mean = 5, sd = 0.8 }
h = 1.40  # drawing 7

[variables.Q]  # a table of its own
dist = "normal"
mean = 1  # guessed
sd = 0.1

[quantities]
load = "S + Q"

[events]
g = { limit_state = "R * h - load" }
leak = { probability = 0.2 }

[gates]
any = { type = "or", inputs = ["g", "leak"] }

[[correlations]]
between = ["S", "Q"]  # same lorry
rho = 0.3
"""
COMMENTS = [line[line.index("#") :] for line in TEXT.splitlines() if "#" in line]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("mean = 10", "maen = 10", "m.toml:8: variables.R.maen: unknown key 'maen'; did you mean 'mean'?"),
        ("[quantities]", "[quantites]", "did you mean 'quantities'?"),
        ("sd = 1.5", "sd = 0", "variables.R.sd: must be above 0, not 0"),
        ("sd = 0.1", "sd = -1", "m.toml:15: variables.Q.sd: must be above 0"),
        ("sd = 1.5", "sd = nan", "must be a finite number"),
        ("sd = 1.5", "sd = true", "must be a number"),
        ("sd = 1.5", 'sd = "1.5"', "must be a number without quotes"),
        ("sd = 1.5", "sd = 1.5, cov = 0.1", "not both"),
        (", sd = 1.5", "", "'sd' or 'cov' is missing"),
        ("mean = 10", "mean = -10", "must be above 0"),
        ("h = 1.40", "h = 1,40", "write decimals with a point"),
        ('"gumbel"', '"gumble"', "did you mean 'gumbel'?"),
        ('"gumbel"', '"beta"', "needs 'lower' and 'upper'"),
        ('"gumbel"', '"beta", lower = 4.9, upper = 6', "sd must be below"),
        ('"gumbel"', '"uniform", lower = 0, upper = 6', "either 'lower' and 'upper', or"),
        ('"gumbel"', '"exponential"', "equals its mean"),
        ('"gumbel"', '"normal", lower = 7, upper = 6', "must be below 'upper'"),
        ('"lognormal"', '"lognormal", upper = -1', "leave none of the distribution"),
        ('"gumbel"', '"gumbel", yearly = true', "only one of 'S' and 'Q' is yearly"),
        ("h = 1.40", "h = 1.4\nt = 3", "'t' is reserved"),
        ("h = 1.40", 'h = 1.4\n"a b" = 3', "a name starts with a letter"),
        ("h = 1.40", "h = 1.4\nload = 3", "also defined under [variables]"),
        ("h - load", "h - laod", "events.g.limit_state: unknown name 'laod'; did you mean 'load'?"),
        ("R * h - load", "R - exec('1')", "events.g.limit_state"),
        ("R * h - load", "1 / (h - 1.4)", "division by 0"),
        ("R * h - load", "interp(R, [2, 1], [1, 2])", "must rise"),
        ("S + Q", "S + load", "cycle load -> load"),
        ('"g", "leak"]', '"g", "any"]', "cycle any -> any"),
        ('"g", "leak"]', '"g", "leek"]', "did you mean 'leak'?"),
        ('"g", "leak"]', '"g", "g"]', "listed 2 times"),
        ('"g", "leak"]', "]", "no inputs"),
        ('"or"', '"not"', "takes one input"),
        ('"or"', '"atleast"', "needs 'k'"),
        ('"or"', '"atleast", k = 3', "only 2 inputs"),
        ('top = "any"', 'top = "anny"', "did you mean 'any'?"),
        ('top = "any"', "", "'top' is missing"),
        ('top = "any"', 'top = "any"\nhorizon = 5', "belongs under [analysis]"),
        ("0.2 }", "1.2 }", "events.leak: the probability must lie between 0 and 1"),
        ("0.2 }", '"t / 50" }', "the probability is 1.02 at t = 51"),
        ("0.2 }", '"Q / 9" }', "not on the random 'Q'"),
        ("rho = 0.3", "rho = 1.3", "correlations.1.rho: must be below 1"),
        ("rho = 0.3", "rho = 0.99", "allow only a correlation between"),
        ('["S", "Q"]', '["S", "h"]', "not a random variable"),
        ("rho = 0.3", 'rho = 0.9\n[[correlations]]\nbetween = ["R", "S"]\nrho = 0.9', "not positive definite"),
        ("rho = 0.3", 'rho = 0.3\n[[correlations]]\nbetween = ["Q", "S"]\nrho = 0.3', "given twice"),
        ("format = 1", "format = 2", "newer than"),
        ("format = 1", "", "'format = 1' is missing"),
        ("[quantities]", "[analysis]\nstep = 1e-9\n[quantities]", "time steps"),
    ],
)
def test_bad_input_names_the_file_the_element_and_the_cause(old, new, message):
    assert old in TEXT
    assert message in (found := problems_in(TEXT.replace(old, new, 1)))
    assert found.startswith("m.toml")


def test_every_problem_is_listed_once():
    text = TEXT.replace("sd = 1.5", "sd = 0").replace("0.2 }", "2 }").replace("S + Q", "S + q").replace('"or"', '"ro"')
    assert [line.split(": ")[1] for line in problems_in(text).splitlines()] == [
        "variables.R.sd",
        "quantities.load",
        "events.leak",
        "gates.any.type",
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings(encoding, newline):
    Path("m.toml").write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert pb.load("m.toml") == model_from_text(TEXT)


def test_a_damaged_byte_is_reported_and_does_not_garble_the_rest():
    Path("m.toml").write_bytes(TEXT.encode().replace(b"cores", b"c\xf6res"))
    with pytest.raises(pb.InputError, match="line 8 has a byte"):
        pb.load("m.toml")


def test_a_greek_key_needs_no_quotes():
    model = model_from_text(TEXT.replace("h = 1.40", "γ_R = 1.40").replace("R * h", "R * γ_R"))
    assert model_from_text(model_to_text(pb.set_values(model, {"γ_R": 2}))).variables["γ_R"].value == 2


def test_the_tree_is_a_networkx_graph():
    tree = model_from_text(TEXT).tree
    assert isinstance(tree, nx.DiGraph)
    assert set(tree.edges) == {("any", "g"), ("any", "leak")}


def test_saving_keeps_comments_and_layout():
    model = model_from_text(TEXT)
    assert model_to_text(model) == TEXT
    changed = pb.set_values(model, {"R": 11, "Q.cov": 0.2, "h": 1.5, "horizon": 50, "leak": 0.1, "built": "1975-06-30"})
    changed, _ = pb.import_template(changed, model)
    pb.save(changed, "m.toml")
    assert pb.load("m.toml") == changed
    lines = Path("m.toml").read_text(encoding="utf-8").splitlines()
    assert [line[line.index("#") :] for line in lines if "#" in line] == COMMENTS
    assert next(line for line in lines if line.startswith("R =")).endswith("# from cores")
    assert 'S = { dist = "gumbel", mean = 5, sd = 0.8 }' in lines


@pytest.mark.parametrize("name", EXPECTED)
def test_a_model_written_afresh_reads_the_same(name):
    model = pb.load(case(name))
    assert model_from_text(model_to_text(dataclasses.replace(model, _text=""))) == model


@given(st.text(), st.floats(-1e200, 1e200))
def test_any_label_and_number_survive_saving(label, number):
    model = make({"x": normal(0, 1, label=label), "c": number}, {label or "g": "x - c"}, name=label)
    assert model_from_text(model_to_text(model)) == model


def test_a_failed_save_leaves_the_file_whole(monkeypatch, tmp_path):
    Path("m.toml").write_text(TEXT, encoding="utf-8")
    changed = pb.set_values(pb.load("m.toml"), {"h": 2})

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(pb.InputError, match="No space left"):
        pb.save(changed, "m.toml")
    assert Path("m.toml").read_text(encoding="utf-8") == TEXT
    assert [path.name for path in tmp_path.iterdir()] == ["m.toml"]


@pytest.mark.skipif(os.name == "nt", reason="POSIX links and modes")
def test_saving_keeps_links_and_permissions():
    Path("real.toml").write_text(TEXT, encoding="utf-8")
    Path("real.toml").chmod(0o640)
    Path("m.toml").symlink_to("real.toml")
    pb.save(pb.set_values(pb.load("m.toml"), {"h": 2}), "m.toml")
    assert Path("m.toml").is_symlink()
    assert Path("real.toml").stat().st_mode & 0o777 == 0o640
    assert pb.load("real.toml").variables["h"].value == 2


def chain(depth):
    gates = "\n".join(f'G{i} = {{ type = "or", inputs = ["G{i + 1}"] }}' for i in range(depth))
    return f'format = 1\ntop = "G0"\n[events]\nG{depth} = {{ probability = 0.1 }}\n[gates]\n{gates}'


def test_limits():
    assert pb.assess(model_from_text(chain(1900))).system.pf == pytest.approx(0.1)
    assert "deeper than the limit of 2,000" in problems_in(chain(2100))
    assert "limit" in problems_in("format = 1\nx = " + "[" * 100_000)
    assert "limit of 500,000" in problems_in("format = 1\n" + "x = 1\n" * 500_001)
    assert "dotted key" in problems_in("format = 1\n" + "a." * 200_000 + "b = 1")
    Path("big.toml").write_bytes(b"#" * 20_000_001)
    with pytest.raises(pb.InputError, match="limit of 20 MB"):
        pb.load("big.toml")


def test_quantities_that_double_up_do_not_explode():
    quantities = {"q0": "x", **{f"q{i + 1}": f"(q{i} + q{i}) / 2" for i in range(1500)}}
    assert pb.assess(
        make({"x": normal(3, 1)}, "q1500", quantities=quantities), method="form"
    ).system.beta == pytest.approx(3)
