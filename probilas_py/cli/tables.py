"""Results as readable text."""

import math
from collections.abc import Mapping, Sequence

from ..model.edits import values_of_measurement
from ..model.model import Model, all_variables, label_of
from ..report.words import (
    assessment_verdict,
    beta_text,
    path_place,
    path_text,
    probability_text,
    prognosis_verdict,
    share_text,
    target_text,
)
from ..system.changes import Changes
from ..system.results import Assessment, Elasticity, EventResult, GateResult, Prognosis, UpdatedVariable
from .output import print_table, print_warnings, say

_FEW, _MANY = 6, 30
_UNKNOWN = Elasticity(mean=math.nan, sd=math.nan)


def _number(value: float | None, digits: int = 3) -> str:
    return "" if value is None or math.isnan(value) else "∞" if math.isinf(value) else f"{value:.{digits}g}"


def _marks(model: Model, name: str) -> str:
    variable = all_variables(model)[name]
    return ", ".join(["assumed"] * variable.assumed + ["not verified"] * (not variable.verified))


def _flagged(node: EventResult | GateResult) -> str:
    return beta_text(node.beta) + ("" if node.converged else " (!)")


def print_assessment(model: Model, result: Assessment, detailed: Sequence[str], everything: bool) -> None:
    few, many = (10**9, 10**9) if everything else (_FEW, _MANY)
    system, variables = result.system, all_variables(model)
    say(model.name or model.top)
    say(assessment_verdict(model, result))
    method = f"Method {result.method}{', events taken as independent' * result.independent}"
    if system.samples and system.cov is not None:
        method += (
            f": FORM gives {beta_text(system.form_beta)}; {system.samples:,} samples, error {system.cov:.1%} of pf"
        )
    say(f"{method}.")
    if result.prior:
        say(f"Without the observations, beta would be {beta_text(result.prior.beta)}.")
    _print_updated(model, result.updated_variables)

    print_table(
        "Hot spots",
        ["Location", ">Share"],
        ([spot.name, share_text(spot.share)] for spot in result.hot_spots[:few]),
        len(result.hot_spots) - few,
    )
    print_table(
        "Failure paths, the dominant one first",
        ["Events", "Location", ">Beta", ">pf", ">Share"],
        (
            [
                path_text(model, p.events, p.not_, labels=False),
                path_place(model, p.events),
                beta_text(p.beta),
                probability_text(p.pf),
                share_text(p.share),
            ]
            for p in result.paths[:few]
        ),
        len(result.paths) - few,
    )
    print_table(
        "Variables that drive the system",
        ["Variable", "Meaning", ">Importance", "Can be measured by", "Note"],
        (
            [
                v.name,
                variables[v.name].label or "",
                share_text(v.importance),
                ", ".join(_methods(model, v.name)),
                _marks(model, v.name),
            ]
            for v in result.variables[:few]
        ),
        len(result.variables) - few,
    )
    events = sorted(
        result.events.items(), key=lambda item: -(item[1].importance.fussell_vesely if item[1].importance else 0)
    )
    print_table(
        "Events"
        + ", by FORM" * (result.method in ("auto", "form") and not result.prior and any(e.alpha for _, e in events)),
        ["Event", "Meaning", ">Beta", ">pf", ">Sampled beta", ">Fussell-Vesely"],
        (
            [
                name,
                model.events[name].label or "",
                _flagged(e),
                probability_text(e.pf),
                "" if e.sampled_beta is None else beta_text(e.sampled_beta),
                _number(e.importance.fussell_vesely, 2) if e.importance else "",
            ]
            for name, e in events[:many]
        ),
        len(events) - many,
    )
    gates = list(result.gates.items())
    print_table(
        "Gates",
        ["Gate", "Meaning", ">Beta", ">pf"],
        ([name, model.gates[name].label or "", _flagged(g), probability_text(g.pf)] for name, g in gates[:many]),
        len(gates) - many,
    )
    leading = [name for name in (result.paths[0].events if result.paths else ()) if result.events[name].alpha]
    for name in detailed or (
        result.events if everything else sorted(leading, key=lambda n: -result.events[n].beta)[:1]
    ):
        _print_design_point(model, name, result.events[name])
    print_warnings(result.warnings)


def _methods(model: Model, variable: str) -> list[str]:
    """The two that measure it most directly."""
    reach = [(values, m.method) for m in model.measurements if variable in (values := values_of_measurement(model, m))]
    return list(dict.fromkeys(method for _, method in sorted(reach, key=lambda pair: len(pair[0]))))[:2]


def _print_design_point(model: Model, name: str, event: EventResult) -> None:
    variables = all_variables(model)
    print_table(
        f"Design point of {name}",
        ["Variable", ">Alpha", ">Design value", ">Mean", "Unit", ">Elasticity to mean", ">to sd", "Note"],
        (
            [
                variable,
                f"{alpha:+.3f}",
                _number(event.design_point[variable], 4),
                _number(variables[variable].moments[0], 4),
                variables[variable].unit or "",
                *(
                    _number(round(value, 3) + 0.0)
                    for value in vars(event.elasticities.get(variable, _UNKNOWN)).values()
                ),
                "implausible" * (variable in event.implausible),
            ]
            for variable, alpha in sorted(event.alpha.items(), key=lambda item: -abs(item[1]))
        ),
    )


def print_prognosis(model: Model, result: Prognosis, everything: bool) -> None:
    say(model.name or label_of(model, model.top))
    say(prognosis_verdict(model, result))
    say(f"Method {result.method}{', events taken as independent' * result.independent}.")
    if result.prior:
        reached = (
            f", and the target would be missed at age {result.prior_target_reached_at:g}"
            if result.prior_target_reached_at is not None
            else ""
        )
        say(f"Without the observations, beta would end at {beta_text(result.prior.beta[-1])}{reached}.")
    count, system = len(result.times), result.system
    stride = 1 if everything else max(round((count - 1) / 10), 1)
    rows = [
        i
        for i, time in enumerate(result.times)
        if i % stride == 0 or i == count - 1 or time == result.target_reached_at
    ]
    print_table(
        "System",
        [">Age", ">Beta", ">pf", ">Annual beta", ">FORM beta", ">Error of pf"],
        (
            [
                f"{result.times[i]:g}",
                beta_text(system.beta[i]),
                probability_text(system.pf[i]),
                beta_text(system.annual_beta[i]),
                beta_text(system.form_beta[i]),
                f"{system.cov[i]:.1%}" if system.cov[i] else "",
            ]
            for i in rows
        ),
    )
    print_table(
        "Dominant failure path",
        [">From", ">To", "Events", "Location"],
        (
            [
                f"{p.start:g}",
                f"{p.end:g}",
                path_text(model, p.events, p.not_, labels=False),
                path_place(model, p.events),
            ]
            for p in result.periods
        ),
    )
    print_warnings(result.warnings)


def _print_updated(model: Model, variables: Mapping[str, UpdatedVariable]) -> None:
    print_table(
        "Variables that the observations update",
        ["Variable", ">Prior mean", ">Prior sd", ">Mean", ">Sd", "Unit"],
        (
            [name, *(_number(x, 4) for x in vars(v).values()), all_variables(model)[name].unit or ""]
            for name, v in variables.items()
        ),
    )


def print_changes(model: Model, changes: Changes, added: int, already_stored: int) -> None:
    say(f"{added} observations added; {already_stored} were stored already.")
    states = (changes.before, changes.after)
    shares = [{spot.name: spot.share for spot in state.hot_spots} for state in states]
    rows = [
        [f"Beta at age {changes.time:g}", *(beta_text(state.system.beta) for state in states)],
        ["pf", *(probability_text(state.system.pf) for state in states)],
    ]
    if model.analysis.target_beta is not None:
        ages = (state.target_reached_at for state in states)
        rows.append(
            [f"Below the {target_text(model)} from age", *("never" if age is None else f"{age:g}" for age in ages)]
        )
    rows += [
        [f"Share of {name}", *(share_text(each.get(name, 0)) for each in shares)]
        for name in [*(shares[1] | shares[0])][:_FEW]
    ]
    print_table("What changed", ["", ">Before", ">Now"], rows)
    _print_updated(model, changes.after.updated_variables)
    print_warnings(changes.warnings)
