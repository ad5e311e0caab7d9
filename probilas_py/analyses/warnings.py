"""Warnings, and the reasons not to trust a result at all."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import log_ndtr, ndtri

from ..arrays import Bools
from ..model.validation import find_remarks
from ..reliability.form import dot
from ..reliability.multinormal import log_sum
from ..system.ages import Ages
from ..system.first_order.events import with_curvature
from ..system.sampling.verification import DEEPEST
from ..system.solution import Solution

LARGE_DIFFERENCE = 0.2
# An event on paths with less than this share of the risk cannot change the verdict.
MINOR_SHARE = 0.01
LARGEST_BETA_ERROR = 0.05
USELESS_BETA_ERROR = 0.25


@dataclass
class Warnings:
    texts: list[str] = field(default_factory=list)
    fatal: list[str] = field(default_factory=list)
    spoilt: Bools | None = None  # the ages asked for at which there is no trustworthy system value

    def add(self, text: str, spoils: Bools | None = None) -> None:
        self.texts.append(text)
        if spoils is not None and spoils.any():
            self.fatal.append(text)
            self.spoilt = spoils if self.spoilt is None else self.spoilt | spoils


def find_warnings(solution: Solution) -> Warnings:
    raised = Warnings(
        find_remarks(solution.model) + (solution.space.posterior.warnings if solution.space.posterior else [])
    )
    _settings(solution, raised)
    for name in solution.solver.events:
        _event(solution, name, raised)
    _joint_points(solution, raised)
    if solution.verification and (solution.corrected or solution.samples_true_margins):
        _sampling(solution, raised)
    if solution.is_updated:
        return raised
    if solution.samples_true_margins:
        _disagreement(solution, raised)
    elif solution.settings.method == "form":
        _curvature(solution, raised)
    unknown = np.isnan(solution.chance.log_p[solution.asked])
    if unknown.any() and not raised.fatal:
        raised.add(f"The system probability could not be computed{when(solution, unknown)}.", unknown)
    return raised


def when(solution: Ages, affected: Bools) -> str:
    times = solution.times[affected]
    if len(solution.times) == 1:
        return ""
    if len(times) == 1:
        return f" at age {times[0]:g}"
    unbroken = np.ptp(np.flatnonzero(affected)) + 1 == len(times)
    return f" at {'' if unbroken else f'{len(times)} of the '}ages {times[0]:g} to {times[-1]:g}"


def _asked(solution: Solution, flags: Bools) -> Bools:
    """Flags on the solver's ages, at the ages asked for. With yearly variables a year taints all later ones."""
    return (np.logical_or.accumulate(flags) if solution.yearly else flags)[solution.asked]


def warn_of_target(solution: Ages, raised: Warnings) -> None:
    analysis = solution.model.analysis
    if analysis.target_period == "annual" and not solution.yearly:
        raised.add(
            "The target is annual, but no variable is yearly: the loads never recur, so the annual beta counts only"
            " deterioration and is too high. Mark the loads with yearly = true, or use a cumulative target."
        )
    elif (
        solution.yearly
        and analysis.target_period == "cumulative"
        and analysis.target_years not in (None, solution.times[-1])
    ):
        raised.add(
            f"The target is meant for {analysis.target_years:g} years, but is compared with the probability of"
            f" failure within {solution.times[-1]:g} years."
        )


def _settings(solution: Solution, raised: Warnings) -> None:
    warn_of_target(solution, raised)
    if solution.settings.independent and len(set(solution.space.variable_of)) < len(solution.space.variable_of):
        raised.add(
            "Events that share variables were taken as independent. For AND and k-of-n gates that is often unsafe."
        )


def _event(solution: Solution, name: str, raised: Warnings) -> None:
    event, sampled = solution.solver.events[name], solution.samples_true_margins
    counts = name in solution.under_top and not sampled
    unknown = _asked(solution, np.isnan(event.beta))
    if (failed := _asked(solution, ~event.converged)).any():
        matters = unknown | _asked(solution, ~event.converged & (solution.event_shares[name] > MINOR_SHARE))
        cause = (
            "its margin is undefined (NaN) at the median"
            if (event.undefined_from == 0).any()
            else "its margin may jump, or have no slope"
        )
        remedy = "Its own values are rough; the system value comes from sampling" if sampled else "Use the method auto"
        raised.add(f"FORM did not converge for '{name}'{when(solution, failed)}: {cause}. {remedy}.", matters & counts)
    elif not sampled and (near := _asked(solution, event.undefined_from <= np.minimum(event.distances[:, 0], 6))).any():
        raised.add(
            f"The margin of '{name}' is undefined (NaN) for values more likely than its design point"
            f"{when(solution, near)}. Look for a root or logarithm of a negative number, or use the method auto."
        )
    if solution.event_shares[name].max() > MINOR_SHARE:
        _pole(solution, name, raised)
    empty = _asked(solution, np.isinf(event.distances[:, 0]) & ~event.proven & event.converged)
    if empty.any():
        found, verdict = (
            ("failure", "impossible") if event.sign[solution.asked][empty][0] > 0 else ("survival", "certain")
        )
        raised.add(f"FORM found no point of {found} for '{name}'{when(solution, empty)}, and takes it as {verdict}.")
    if (ruled_out := _asked(solution, event.sorm_ruled_out & event.converged)).any():
        raised.add(f"A curvature rules out SORM for '{name}'{when(solution, ruled_out)}; FORM's value is kept.")
    if len(solution.times) == 1 and event.offsets.shape[1] > 1:
        tails = log_ndtr(-event.offsets[solution.asked[0]])
        if log_sum(tails) > tails[0] + 0.3 and solution.event_shares[name][-1] > MINOR_SHARE:
            raised.add(
                f"'{name}' has several design points that matter. Its beta and"
                " alpha are those of the nearest; the gates and the system count all."
            )


def _pole(solution: Solution, name: str, raised: Warnings) -> None:
    """A margin dives where a divisor nears 0. That is failure in the model, but seldom in the bridge."""
    state, event, ages = solution.space.limit_states[name], solution.solver.events[name], solution.asked
    if state.divisors is None:
        return
    with np.errstate(all="ignore"):
        u = event.normals[ages, 0] * event.distances[ages, :1]
        values, gradients = state.divisors.gradients(u, solution.solver.times[ages])
        # Going on by twice the linear estimate really crosses a pole; a divisor that only tends to 0 is never crossed.
        steps = gradients * (-2 * values / dot(gradients, gradients))[:, :, None]
        beside = np.zeros(len(ages), bool)
        for index in np.flatnonzero((dot(steps, steps) < 1).any(axis=0)):
            after = state.divisors.values(u + steps[:, index], solution.solver.times[ages])[:, index]
            beside |= (
                (after * values[:, index] < 0) & (dot(steps, steps)[:, index] < 1) & (event.distances[ages, 0] > 3)
            )
        if not beside.any():
            return
        first = int(beside.argmax())
        z = state.inputs.normal(u[[first]])
        leading = int(np.abs(z).argmax())
        value = state.inputs.values(z)[leading][0]
    further = event.distances[ages[first], 1:2]
    raised.add(
        f"The design point of '{name}' lies beside a division by 0{when(solution, beside)}, at"
        f" {state.inputs.names[leading]} = {value:.3g}. If such values are not real, bound the variable or make it"
        f" lognormal{f': the next design point has beta {further[0]:.2f}' if np.isfinite(further).any() else ''}."
    )


def _joint_points(solution: Solution, raised: Warnings) -> None:
    for group in sorted(solution.solver.regions.sorm_ruled_out):
        raised.add(f"A curvature rules out SORM for the joint failure of {_listed(group)}; FORM's value is kept.")
    if solution.samples_true_margins or not solution.solver.is_dependent(solution.model.top):
        return
    for path, shares in zip(solution.paths, solution.path_shares, strict=True):
        rough = np.zeros(len(shares))
        for term in solution.solver.regions.terms(path) if len(path) > 1 else ():
            failed = ~np.all([region.converged for region in term.regions], axis=0) & (term.log_p > -np.inf)
            rough[failed] = shares[failed]
        if (failed := _asked(solution, rough > MINOR_SHARE)).any():
            text = f"No joint design point was found for {_listed(sorted(path))}{when(solution, failed)}."
            raised.add(f"{text} Use the method auto.", _asked(solution, rough > 10 * MINOR_SHARE))


def _listed(literals: "list[tuple[str, bool]] | tuple[tuple[str, bool], ...]") -> str:
    return " and ".join(f"'{name}'" if occurs else f"not '{name}'" for name, occurs in literals)


def _sampling(solution: Solution, raised: Warnings) -> None:
    assert solution.verification is not None
    estimate, undefined = solution.verification.top[solution.asked], solution.verification.undefined[solution.asked]
    error, p = estimate.beta_error, estimate.chance.p
    if (rough := np.isfinite(error) & (error > LARGEST_BETA_ERROR)).any():
        worst = error[rough].max()
        text = f"Sampling is imprecise{when(solution, rough)}: the standard error of beta reaches {worst:.2f}."
        raised.add(text, rough & ((error > USELESS_BETA_ERROR) | (estimate.error > 0.7)))
    beta = solution.first_order.beta[solution.asked]
    survived = solution.times <= (solution.space.posterior.survived_until if solution.space.posterior else -1)
    if (none := (p == 0) & ~(beta > DEEPEST) & ~survived).any():
        raised.add(
            f"Sampling found no failure{when(solution, none)}, so pf is given as 0, although FORM did not rule it out."
        )
    with np.errstate(all="ignore"):
        swing = np.nan_to_num(np.abs(ndtri(p) - ndtri((p - undefined).clip(0, 1))), posinf=9) * (undefined > 0)
    if (murky := swing > 0.01).any():
        names = [
            f"'{n}'"
            for n, event in solution.solver.events.items()
            if event.undefined_from.min() < 8 and n in solution.under_top
        ]
        raised.add(
            f"The margin of {' or '.join(names) or 'an event'} is undefined (NaN) in a part that holds up to"
            f" {(undefined / p.clip(1e-300))[murky].max():.0%} of pf{when(solution, murky)}, where it was counted as"
            " occurring. Look for a root or logarithm of a negative number, and bound the variable.",
            swing > 0.1,
        )
    if solution.verification.by_subset:
        raised.add("Importance sampling found no usable design point, so subset simulation was used.")
    if solution.model.analysis.target_period == "annual" and solution.yearly:
        noisy = (solution.annual_error > 2 * LARGEST_BETA_ERROR) & (solution.chance.p[solution.asked] > 0)
        if noisy.any():
            raised.add(
                f"Few sample points first fail in the year itself{when(solution, noisy)}, so the annual beta is rough."
            )


def _leading_event(solution: Solution, age: int) -> list[str]:
    """The limit states on the dominant path, least likely first."""
    if not solution.paths:
        return []
    path = solution.paths[int(solution.path_shares[:, age].argmax())]
    names = sorted(name for name, _ in path if name in solution.solver.events)
    return sorted(names, key=lambda name: -abs(solution.solver.events[name].distances[age, 0]))


def _second_order_shift(solution: Solution, name: str, age: int) -> float:
    """What SORM would add to the event's beta; NaN if a curvature rules it out."""
    event, times = solution.solver.events[name].take(np.array([age])), solution.solver.times[[age]]
    if not np.isfinite(event.beta[0]) or not event.converged[0]:
        return 0.0
    curved = with_curvature(solution.space.limit_states[name], event, times)
    return np.nan if curved.sorm_ruled_out[0] else float(curved.beta[0] - event.beta[0])


def _disagreement(solution: Solution, raised: Warnings) -> None:
    first, sampled = solution.first_order.beta[solution.asked], solution.chance.beta[solution.asked]
    with np.errstate(invalid="ignore"):
        gaps = np.nan_to_num(np.abs(first - sampled), posinf=99) * np.isfinite(sampled)
    if not (off := gaps > LARGE_DIFFERENCE).any():
        return
    worst = int(gaps.argmax())
    at = f" at age {solution.times[worst]:g}" if off.sum() > 1 else ""
    raised.add(
        f"FORM is off by more than {LARGE_DIFFERENCE}{when(solution, off)}: it gives beta {first[worst]:.2f}{at},"
        f" where sampling gives {sampled[worst]:.2f}. {_cause(solution, int(solution.asked[worst]))}"
        " The system value is sampling's; design points and sensitivities are FORM's."
    )


def _cause(solution: Solution, age: int) -> str:
    for name, event in solution.solver.events.items():
        if name in solution.under_top and not event.converged[age]:
            return f"The search for the design point of '{name}' did not converge."
    names = _leading_event(solution, age)
    for name in names:
        if not abs(_second_order_shift(solution, name, age)) < LARGE_DIFFERENCE / 2:
            kinked = " or has a kink" if solution.space.limit_states[name].switches else ""
            return f"The failure surface of '{name}' is strongly curved{kinked} at its design point."
    if len(names) > 1:
        return "The margins on the dominant path are far from plane where they meet."
    return "The failure region is not the half-space that its design points suggest."


def _curvature(solution: Solution, raised: Warnings) -> None:
    """A cheap check on plain FORM, at the least safe age."""
    age = int(solution.asked[np.nan_to_num(solution.first_order.log_p[solution.asked], nan=-np.inf).argmax()])
    for name in _leading_event(solution, age):
        if not abs(shift := _second_order_shift(solution, name, age)) < LARGE_DIFFERENCE:
            size = (
                "sharply curved or kinked" if np.isnan(shift) else f"curved enough to move beta by about {shift:+.1f}"
            )
            raised.add(f"The failure surface of '{name}' is {size} at its design point. Check with the method auto.")
