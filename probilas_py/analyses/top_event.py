"""The top event alone, in a tree of given probabilities: exact where that is within reach, and else bounded."""

from dataclasses import replace

from ..arrays import Floats
from ..model.interventions import in_force
from ..model.model import Model, locations_of
from ..model.positions import has_positions
from ..model.validation import find_remarks, require_valid
from ..progress import Progress
from ..system.ages import Ages
from ..system.logic.top import top_chance
from ..system.probability import Probability
from ..system.settings import Settings
from ..system.space import Space
from .results import Assessment, EventResult, GateResult, SystemResult
from .warnings import Warnings, warn_of_target


def has_given_probabilities(model: Model) -> bool:
    """Whether the events are independent, with probabilities that need no search and no updating."""
    return (
        all(event.limit_state is None for event in model.events.values())
        and not any(observation.enabled for observation in model.observations)
        and not has_positions(model)
    )


def without_details(result: Assessment) -> Assessment:
    return replace(
        result, events={}, gates={}, paths=[], hot_spots=[], variables=[], stations=[], prior_stations=[], surveyed=[]
    )


def assess_top(
    model: Model, age: Floats, settings: Settings, progress: Progress, *, checked: bool, as_fallback: bool = False
) -> Assessment:
    """`checked` says that the model is known to be valid. `as_fallback` for a full analysis, it lists the events."""
    if not checked:
        require_valid(model)
    model, notes = in_force(model, age[0])
    ages, space = Ages(model, age, yearly=False), Space(model, settings.independent)
    # The age asked for comes last, after the year before if the probabilities differ then.
    p = space.given_probabilities(ages.ages)
    p = p[:, -1:] if (p[:, 0] == p[:, -1]).all() else p
    found = top_chance(model.gates, model.top, list(space.givens), p, progress)
    lowest, highest = Probability.of(*found.lowest), Probability.of(*found.highest)
    top = highest[-1]
    annual = top if ages.first_year[0] else top.given_survival_of(lowest[0] if p.shape[1] > 1 else top)

    raised = Warnings(find_remarks(model))
    warn_of_target(ages, raised)
    warnings = raised.texts + notes
    if not found.is_exact:
        warnings.append(
            "The tree is too large for an exact probability. The pf given is an upper bound and beta a lower bound,"
            " so both are on the safe side."
        )
    if as_fallback:
        warnings.append("The tree is too large for the other gates, the paths and importance, so they are left out.")
    events = dict(
        zip(space.givens, zip(Probability.of(p[:, -1]).beta.tolist(), p[:, -1].tolist(), strict=True), strict=True)
    )
    targets = {name: event.target_beta for name, event in model.events.items() if event.target_beta is not None}
    missed = [name for name, target in targets.items() if events[name][0] < target]
    warnings += [f"'{name}' is below its own target beta of {targets[name]:g}." for name in missed]

    target, period = model.analysis.target_beta, model.analysis.target_period
    judged = annual if period == "annual" else top
    system = SystemResult(
        beta=float(top.beta),
        pf=float(top.p),
        form_beta=float(top.beta),
        cov=0.0 if found.is_exact else None,
        annual_beta=float(annual.beta),
        target_beta=target,
        target_period=period,
        samples=0,
        pf_bounds=None if found.is_exact else [float(lowest.p[-1]), float(top.p)],
        beta_bounds=None if found.is_exact else [float(top.beta), float(lowest.beta[-1])],
    )
    result = Assessment(
        time=float(age[0]),
        method=settings.method,
        independent=settings.independent,
        trustworthy=True,
        below_target=bool(missed or (target is not None and judged.beta < target)),
        warnings=warnings,
        system=system,
        events={},
        gates={},
        paths=[],
        hot_spots=[],
        variables=[],
    )
    if not as_fallback:
        return result
    places = locations_of(model)
    return replace(
        result,
        events={
            n: EventResult(beta=beta, pf=pf, form_beta=beta, location=places[n]) for n, (beta, pf) in events.items()
        },
        gates={model.top: GateResult(beta=system.beta, pf=system.pf)} if model.top in model.gates else {},
    )
