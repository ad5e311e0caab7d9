import pytest

from probilas_py.formats.model_reader import model_from_text
from probilas_py.planning.scenarios import read_work, what_if

MODEL = """format = 1
top = "top"
[analysis]
horizon = 10
target_beta = 3.2
[variables]
R = { dist = "normal", mean = 10, sd = 1 }
heavy = 20
load = { value = 4, at_most = "heavy" }
[quantities]
effect = "load + RATE"
[events]
worn = { limit_state = "R - effect", label = "Wear", location = "North" }
next = { limit_state = "R - 2 - 0.5 * t", location = "East" }
rare = { limit_state = "R - 0.1 * heavy - 0.1 * t", location = "South" }
leak = { probability = 0.5, location = "South" }
[gates]
top = { type = "or", inputs = ["worn", "next", "both"] }
both = { type = "and", inputs = ["rare", "leak"] }
"""


def run(*works, rate="0.5 * t"):
    model = model_from_text(MODEL.replace("RATE", rate))
    result = what_if(model, [read_work(model, *work.split()) for work in works], "form")
    return result, [warning for warning in result.warnings if "does not act" in warning]


def test_a_limit_that_the_governing_event_does_not_use_is_named_with_what_it_uses():
    result, (warning,) = run("limit heavy=10@2")
    assert result.changed.beta == pytest.approx(result.present.beta, abs=1e-3)
    # Beta is 6 - 0.5 t, which is first below 3.2 at age 6.
    assert warning.endswith("governs at age 6: 'worn' (Wear). That does not use 'heavy'; it uses R, load.")


@pytest.mark.parametrize("work", ["repair South@8", "joint leak@8"])
def test_works_elsewhere_are_named(work):
    assert "at age 8: 'worn' (Wear). That lies outside" in run(work)[1][0]


def test_a_repair_of_what_does_not_age_is_named():
    assert "does not change with age" in run("repair North@2", rate="4")[1][0]


@pytest.mark.parametrize(
    "works", [["limit load=3@2"], ["repair North@5"], ["repair @5"], ["limit load=0.1@2", "repair East@1"]]
)
def test_works_that_act_give_no_warning(works):
    result, warnings = run(*works)
    assert not warnings and result.changed.beta[-1] > result.present.beta[-1] + 0.5
