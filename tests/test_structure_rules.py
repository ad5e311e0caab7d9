import re
from dataclasses import replace
from pathlib import Path

import pytest
from helpers import SAMPLES

import probilas_py as pb
from probilas_py.knowledge.library import Library
from probilas_py.model.elements.core import Structure
from probilas_py.model.validation import find_remarks

GIRDER, SLAB, BEAM = "girder-bridge", "slab-bridge", "t-beam-bridge"
OVERSTRESSED = "2143 MPa in steel that yields at 1610 MPa"


def said(model):
    return " ".join(find_remarks(model))


def left_behind(model):
    return set(re.findall(r"(\w+) = ", said(model)))


def plastic(model):
    """With the bending formula that takes all steel as yielding."""
    forms = {
        r"section_moment\((tendon_area .*?\)), .*? 0, 0, 0,": r"bending_resistance(\1 * fp, tendon_depth,",
        r"section_moment\(0, 0, 0, 0, (.*?), depth / 1000, fy,": r"bending_resistance(\1 * fy, depth / 1000,",
    }
    quantities = model.quantities
    for old, new in forms.items():
        quantities = {name: re.sub(old, new, text) for name, text in quantities.items()}
    assert quantities != model.quantities
    return replace(model, quantities=quantities)


@pytest.mark.parametrize("kind", [GIRDER, SLAB, BEAM])
def test_defaults_give_no_warning_whatever_is_chosen(kind):
    assert not find_remarks(pb.new(kind, spans=2))
    for name, choice in Library().structure(kind).choices.items():
        for option in set(choice.options) - {"ha-lanes"}:
            assert not find_remarks(pb.new(kind, {name: option}))


@pytest.mark.parametrize("sample", ["girder_bridge", "slab_example_1", "slab_example_2", "t_beam_bridge"])
def test_the_papers_bridges_give_no_warning(sample):
    assert not find_remarks(pb.load(SAMPLES / f"{sample}.toml"))


@pytest.mark.parametrize("kind", [GIRDER, SLAB, BEAM])
def test_every_name_in_the_rules_is_a_variable(kind):
    """A misspelt one would only switch its rule off."""
    rules = Library().structure(kind).rules
    names = {name for each in rules.dependences for name in (*each.values, *each.on)}
    names |= {name for each in rules.conditions for name in (*each.names, *each.set)}
    model = pb.new(kind, {"moment": "printed-trend"} if kind == BEAM else {})
    assert names <= {re.sub("_(left|midspan)$", "", name) for name in model.variables}


@pytest.mark.parametrize(
    ("kind", "values", "expected"),
    [
        (GIRDER, {"span": 40}, "dead_load truck stirrup_area tendon_area tendon_depth tendon_slope prestress height"),
        (GIRDER, {"web_width": 0.5}, "dead_load stirrup_area"),
        (GIRDER, {"fc": 50}, "fc_web"),
        (BEAM, {"span": 15}, "dead_load truck bars depth"),
        (BEAM, {"span": 15, "moment": "printed-trend"}, "trend_0"),
        (SLAB, {"span": 5}, "thickness bars cross_bars"),
        (SLAB, {"fy": 500}, "cross_fy"),
        (SLAB, {"traffic": "ha-lanes"}, "lane_load axle_load"),
    ],
)
def test_values_left_at_the_papers_are_named(kind, values, expected):
    assert left_behind(pb.new(kind, values)) >= set(expected.split())


def test_setting_a_value_confirms_it_but_setting_its_scatter_does_not(girder):
    longer = pb.set_values(girder, {"span": 28})
    assert "truck" in left_behind(pb.set_values(longer, {"truck.cov": 0.1}))
    assert "truck" in left_behind(pb.set_values(longer, {"truck.yearly": True}))
    same = {name: girder.variables[name].moments[0] for name in left_behind(longer)}
    assert not find_remarks(pb.set_values(longer, same))
    assert not find_remarks(pb.set_values(girder, {"span": 25.1, "truck": 0.6, "prestress": 13}))


def test_each_span_and_location_is_checked_with_its_own_values():
    viaduct = pb.new(GIRDER, {"span_2": 30}, spans=3)
    assert "in 'span_2', but" in said(viaduct)
    own = pb.set_values(viaduct, {"stirrup_area_left_2": 0.002})
    assert "stirrup_area" in left_behind(own)
    own = pb.set_values(own, {"stirrup_area_right_2": 0.06})
    assert "stirrup_area" not in left_behind(own) and "Correct 'stirrup_area_right_2'" in said(own)
    assert "stirrup_area" not in left_behind(pb.new(GIRDER, {"span": 30}, drop=["Left support", "Right support"]))


@pytest.mark.parametrize(
    ("kind", "values", "words"),
    [
        (GIRDER, {"tendon_area": 0.007}, OVERSTRESSED),
        (GIRDER, {"prestress": 100}, "would crush"),
        (GIRDER, {"web_width": 0.2, "tendon_depth": 1.3}, "tendons do not fit"),
        (GIRDER, {"web_width": 0.2}, "150 cm^2/m is 7.5 %"),
        (GIRDER, {"dead_load": 0.05}, f"at least {0.023 * (5 * 0.3 + 1.2 * 1.1):.4g} MN/m"),
        (GIRDER, {"span": 50}, "rises 1.2 m, from a depth of 1.08 m"),
        (GIRDER, {"tendon_depth": 1.35}, "cover of 80 mm is impossible: they lie 50 mm"),
        (GIRDER, {"web_width": 0.18, "stirrup_cover_left": 95}, "Correct 'stirrup_cover_left'"),
        (GIRDER, {"web_width": 0.18, "anchorage_cover": 95}, "anchorage's cover"),
        (GIRDER, {"lorry_share_3": 0.5}, "add up to 1.45"),
        (BEAM, {"depth": 800}, "leave 32.1 mm"),
        (BEAM, {"bars": 20}, "bars do not fit"),
        (BEAM, {"dead_load": 12}, "own weight"),
        (SLAB, {"thickness": 99}, "main bars lie outside"),
        (SLAB, {"thickness": 150, "cross_cover": 145}, "cross bars lie outside"),
        (SLAB, {"bars": 20}, "main bars do not fit"),
        (SLAB, {"cross_bars": 25, "cross_diameter": 25}, "cross bars do not fit"),
        (SLAB, {"width": 6}, "leave 2.1 m"),
        (SLAB, {"top_moment": 2900}, "at most 2722 kNm/m"),
        (SLAB, {"thickness": 300}, "main bars would not yield"),
        (SLAB, {"thickness": 200, "cross_bars": 12, "cross_diameter": 25}, "cross bars would not yield"),
    ],
)
def test_the_impossible_is_a_warning_and_no_error(kind, values, words):
    model = pb.new(kind, values)
    assert words in said(model) and not pb.check(model)


@pytest.mark.parametrize(
    ("kind", "values"),
    [(GIRDER, {"flange_width": 1.5, "web_width": 0.8}), (BEAM, {"flange_width": 400, "fc": 25})],
)
def test_the_plastic_formula_is_warned_of_where_the_steel_stays_elastic(kind, values):
    model = pb.new(kind, values)
    assert "would not yield" in said(plastic(model))
    assert "would not yield" not in said(model) + said(plastic(pb.new(kind)))
    event = "flexure_intact_midspan" if kind == GIRDER else "beam_flexure_midspan"
    right, high = (pb.assess(each, 0, method="form").events[event].beta for each in (model, plastic(model)))
    assert right < high - 0.1


def test_a_file_edited_by_hand_is_warned_of_by_every_command(probilas, girder):
    pb.save(pb.set_values(girder, {"horizon": 2}), path := Path("b.toml"))
    path.write_text(path.read_text("utf-8").replace("value = 0.0134", "value = 0.007"), "utf-8")
    for command in (
        ("new", GIRDER, "-o", "c.toml", "--force", "--set", "tendon_area=0.007"),
        ("set", path, "name=Mine"),
        ("check", path),
        ("assess", path, "--method", "form"),
        ("prognose", path, "--method", "form"),
    ):
        assert OVERSTRESSED in probilas(*command).out
        assert OVERSTRESSED in " ".join(probilas(*command, "--json").json["warnings"])
    assert OVERSTRESSED in " ".join(pb.assess(pb.load(path), method="form").warnings)


def test_the_report_and_the_stock_carry_the_warning(probilas):
    model = pb.new(BEAM, {"dead_load": 12, "horizon": 2}, drop=["beam-sag"])
    pb.save(replace(model, traffic=None, measurements=()), "b.toml")
    assert "own weight" in " ".join(probilas("report", "b.toml", "-o", "r.html", "--json").json["warnings"])
    assert "own weight" in Path("r.html").read_text("utf-8")
    for command in (("add", "b.toml"), ("reassess",)):
        assert probilas("stock", *command, "--db", "s.db").status == 0
    assert "own weight" in probilas("stock", "show", "b", "--db", "s.db").out


def test_a_users_type_has_its_own_rules(girder, tmp_path, monkeypatch):
    monkeypatch.setenv("PROBILAS_TEMPLATES", str(tmp_path))
    for unknown in ("mine", "../structures/girder-bridge"):
        assert not find_remarks(replace(pb.set_values(girder, {"span": 40}), structure=Structure(type=unknown)))
    (tmp_path / "structures").mkdir()
    model, path = replace(girder, structure=Structure(type="mine")), tmp_path / "structures/mine.toml"
    path.write_text('[[rules.conditions]]\nholds = "span < 20"\notherwise = "{span - 20} m too long."\nset = ["span"]')
    assert find_remarks(model) == ["5 m too long. Correct 'span'."]
    for broken in ("[rules", "variables = 3", '[[rules.conditions]]\nholds = "span <"\notherwise = ""'):
        path.write_text(broken)
        assert "cannot be read" in said(model)
