"""Numbers and verdicts in words, the same on every screen."""

import math
from collections.abc import Sequence

from ..model.elements import Parameter
from ..model.model import Model, label_of
from ..system.results import Assessment, Prognosis


def beta_text(beta: float | None) -> str:
    if beta is None or math.isnan(beta):
        return "?"
    return f"{beta:.2f}" if math.isfinite(beta) else "∞" if beta > 0 else "-∞"


def probability_text(pf: float) -> str:
    """
    >>> probability_text(0.2), probability_text(3.21e-7), probability_text(0.99999)
    ('0.2', '3.2e-07', '0.99999')
    """
    if math.isnan(pf):
        return "?"
    return f"{pf:.9g}" if pf > 0.999 else f"{pf:.3g}" if pf >= 1e-3 or pf == 0 else f"{pf:.1e}"


def number_text(value: float | None, digits: int = 3) -> str:
    return "" if value is None or math.isnan(value) else "∞" if math.isinf(value) else f"{value:.{digits}g}"


def printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def marks_of(variable: Parameter) -> str:
    return ", ".join(["assumed"] * variable.assumed + ["not verified"] * (not variable.verified))


def share_text(share: float) -> str:
    return f"{share:.0%}" if share >= 0.095 or share == 0 else f"{share:.1%}" if share >= 0.001 else "<0.1%"


def path_text(model: Model, events: Sequence[str], absent: Sequence[str], labels: bool = True) -> str:
    def name(event: str) -> str:
        return label_of(model, event) if labels else event

    return " + ".join([*map(name, events), *(f"not {name(event)}" for event in absent)]) or "always"


def path_place(model: Model, events: Sequence[str]) -> str:
    return ", ".join(dict.fromkeys(place for event in events if (place := model.events[event].location)))


def target_text(model: Model) -> str:
    analysis = model.analysis
    return f"{'annual ' if analysis.target_period == 'annual' else ''}target of {analysis.target_beta:g}"


def assessment_verdict(model: Model, result: Assessment) -> str:
    system = result.system
    if not result.trustworthy:
        return f"At age {result.time:g} there is no trustworthy result."
    text = f"At age {result.time:g}, beta is {beta_text(system.beta)} (pf {probability_text(system.pf)})"
    if system.target_beta is None:
        return f"{text}."
    judged = system.annual_beta if system.target_period == "annual" else system.beta
    if system.target_period == "annual":
        text += f" and the annual beta is {beta_text(judged)}"
    return f"{text}: {'BELOW' if judged < system.target_beta else 'above'} the {target_text(model)}."


def prognosis_verdict(model: Model, result: Prognosis) -> str:
    if result.target_reached_at is not None:
        early = "" if result.trustworthy else ", or earlier: some ages have no trustworthy result"
        age = result.target_reached_at
        return f"Beta falls below the {target_text(model)} at age {age:g}{_year(model, age)}{early}."
    if not result.trustworthy:
        return "Some ages have no trustworthy result."
    if model.analysis.target_beta is None:
        return f"Beta is {beta_text(result.system.beta[-1])} at age {result.times[-1]:g}. The model has no target."
    return f"Beta stays above the {target_text(model)} up to age {result.times[-1]:g}."


def _year(model: Model, age: float) -> str:
    return f" (in {int(model.built.year + age)})" if model.built else ""
