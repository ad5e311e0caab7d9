"""Numbers and verdicts in words, the same on every screen."""

import math
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

from ..analyses.results import Assessment, Prognosis
from ..model.elements.core import Along, Parameter
from ..model.model import Model, label_of
from ..model.observations import present_age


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
    return ", ".join(
        ["assumed"] * variable.assumed + ["derived"] * variable.derived + ["not verified"] * (not variable.verified)
    )


def along_text(along: Along | None) -> str:
    if along is None:
        return ""
    return f", at {along.to:g} m" if along.from_ == along.to else f", along {along.from_:g} to {along.to:g} m"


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
    if model.bridge and system.target_beta is not None and system.target_period == "annual":
        when = (
            f"Today, at age {result.time:.3g}"
            if model.built and result.time == present_age(model)
            else f"At age {result.time:g}"
        )
        side = "BELOW" if system.annual_beta < system.target_beta else "above"
        return f"{when}, the annual beta is {beta_text(system.annual_beta)}: {side} the {target_text(model)}."
    text = f"At age {result.time:g}, beta is {beta_text(system.beta)} (pf {probability_text(system.pf)})"
    if system.target_beta is None:
        return f"{text}."
    judged = system.annual_beta if system.target_period == "annual" else system.beta
    if system.target_period == "annual":
        text += f" and the annual beta is {beta_text(judged)}"
    return f"{text}: {'BELOW' if judged < system.target_beta else 'above'} the {target_text(model)}."


def verdict_details(model: Model, result: Assessment) -> list[str]:
    """Any bounds. For a bridge file: whose target it is, when and where it is missed, and the weighty assumptions."""
    if bounds := result.system.pf_bounds:
        # Rounded outwards, so that they stay bounds.
        low, high = (
            float(Context(prec=5, rounding=way).create_decimal(bound))
            for bound, way in zip(bounds, (ROUND_FLOOR, ROUND_CEILING), strict=True)
        )
        return [f"The exact pf lies between {low:.5g} and {high:.5g}."]
    if not (outlook := result.outlook):
        return []
    found = [f"The target is from {source}."] if (source := model.analysis.target_source) else []
    where = (
        f" The weakest place is {'then ' * (outlook.target_reached_at != result.time)}{spot.name}."
        if (spot := outlook.hot_spot)
        else ""
    )
    if (age := outlook.target_reached_at) is None:
        found.append(f"It is kept up to age {outlook.horizon:g}{_year(model, outlook.horizon)}.")
    else:
        found.append(
            f"It is missed already.{where}"
            if age == result.time
            else f"It will be missed at age {age:g}{_year(model, age)}.{where}"
        )
    if names := [model.variables[each.name].label or each.name for each in result.assumptions[:3]]:
        found.append(f"Of the values that are assumed, not yours, these matter most: {'; '.join(names)}.")
    return found


def origin_of(variable: Parameter) -> str:
    return "assumed" if variable.assumed else "derived" if variable.derived else "given"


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
