"""The best repairs for the whole stock within one budget."""

import math
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...progress import Progress, silent
from ...result import Result
from ...system.settings import Settings
from ..assessing.reassessment import FIRST_METHOD, Failure, chosen_rows
from ..assessing.workers import Mishap, run_all
from ..storage.database import Database
from .repair_planning import MOST_REPAIRS, Brief, PlannedRepair, Planner, brief_for
from .repair_search import Outcome, Step, followed

PERIOD = 5


@dataclass(frozen=True, kw_only=True)
class Option(Result):
    """A repair in the period, against waiting until after it. `relief` is the risk above the target that it removes."""

    bridge: str
    repair: PlannedRepair
    relief: float
    gain: float
    meets_target: bool


@dataclass(frozen=True)
class Offer:
    options: list[Option]
    meets_target: bool
    currency: str
    warnings: list[str]


@dataclass(frozen=True, kw_only=True)
class Programme(Result):
    """`below_target` are the bridges that miss their target in the period even so."""

    budget: float
    years: int
    cost: float
    currency: str
    repairs: list[Option]
    unfunded: list[Option]
    below_target: list[str]
    failed: list[Failure]
    warnings: list[str]


def offer_of(task: tuple[Brief, int]) -> Offer:
    brief, years = task
    planner = Planner(brief)
    present, economy, options = planner.curves.present, planner.economy, []
    safe = bool((present.pf[:years] <= economy.target_pf).all())
    # Putting a repair off by a year saves its interest. Where the whole period's risk is less, none can pay.
    at_stake = present.hazard[:years].sum() * (economy.failure + economy.benefit * economy.discount.sum())
    interest = min(economy.costs, default=math.inf) * -np.diff(economy.discount[: years + 1]).max()
    for part in dict.fromkeys([planner.hot_spot(), None]) if not safe or at_stake >= interest else ():
        planner.use(part)
        options += _options(planner, years)
        if any(option.meets_target for option in options) or safe:
            break
    cap = brief.facts["budget"]
    affordable = [o for o in options if not isinstance(cap, float) or o.repair.cost <= cap]
    notes = ["Its own budget rules out a repair."] * (len(affordable) < len(options))
    return Offer(affordable, safe, planner.currency, notes + planner.curves.warnings + planner.warnings)


def _options(planner: Planner, years: int) -> list[Option]:
    curves, economy = planner.curves, planner.economy

    def excess(outcome: Outcome) -> float:
        return float((followed(outcome.steps, curves.exact).pf[:years] - economy.target_pf).clip(0).sum())

    waiting, options = curves.best(economy, MOST_REPAIRS, lambda step, _: step[0] >= years), []
    assert waiting is not None
    for technique in range(len(economy.costs)):

        def allowed(step: Step, first: bool, technique: int = technique) -> bool:
            return step[0] < years and step[1] == technique if first else step[0] >= years

        if (acting := curves.best(economy, MOST_REPAIRS + 1, allowed, at_least_one=True)) is None:
            continue
        # A trace of relief, where the target is missed all the same, is not worth a repair.
        helps = acting.missed < waiting.missed or excess(acting) < excess(waiting) / 2
        relief = max(economy.failure * (excess(waiting) - excess(acting)), 0) * helps
        if relief or (acting.value > waiting.value and acting.missed <= waiting.missed):
            options.append(
                Option(
                    bridge=planner.brief.bridge,
                    repair=planner.repairs(acting)[0],
                    relief=relief,
                    gain=acting.value - waiting.value,
                    meets_target=not excess(acting),
                )
            )
    return options


def best_choice(groups: Sequence[Sequence[tuple[float, float, float]]], budget: float) -> list[int | None]:
    """At most one (cost, relief, gain) of each group: the most relief, and then the most gain. Exact.

    It keeps every choice so far that no cheaper one matches.

    >>> best_choice([[(6, 7, 0)], [(5, 5, 0)], [(5, 5, 0), (4, 5, -1)]], 10)
    [0, None, 1]
    """
    front, trail = np.zeros((1, 3)), []
    for group in groups:
        sums = (np.array([(0.0, 0.0, 0.0), *group])[:, None] + front).reshape(-1, 3)
        rows = np.flatnonzero(sums[:, 0] <= budget + 1e-6)
        rows = rows[np.lexsort((sums[rows, 0], -sums[rows, 2], -sums[rows, 1]))]
        cheapest = np.minimum.accumulate(sums[rows, 0])
        rows = rows[np.append(True, cheapest[1:] < cheapest[:-1])]
        trail.append((rows, len(front)))
        front = sums[rows]
    choice: list[int | None] = []
    row = 0
    for rows, width in reversed(trail):
        pick, row = divmod(int(rows[row]), width)
        choice.insert(0, pick - 1 if pick else None)
    return choice


def programme(
    stock: Database,
    budget: float,
    years: int = PERIOD,
    processes: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    method: str | None = None,
) -> Programme:
    if not 0 <= budget < 1e300 or not 1 <= years <= 20:
        raise InputError("the budget must be an amount from 0 up, for 1 to 20 years")
    # An unknown method is bad input, not a failure of every bridge.
    Settings(method or FIRST_METHOD)
    rows = chosen_rows(stock, ())
    offers: dict[str, Offer] = {}
    failed: list[Failure] = []

    def pulse() -> None:
        done = len(offers) + len(failed)
        (progress or silent)(f"Bridge {min(done + 1, len(rows)):,} of {len(rows):,}", done / len(rows))

    tasks = ((row.key, (brief_for(stock, row, method), years)) for row in rows)
    with closing(run_all(offer_of, tasks, len(rows), processes, scheduler, pulse)) as results:
        for key, result in results:
            if isinstance(result, Mishap):
                failed.append(Failure(bridge=key, error=result.cause))
            else:
                offers[key] = result
    wanting = {key: offers[key].options for key in sorted(offers) if offers[key].options}
    if len(currencies := sorted({offers[key].currency for key in wanting})) > 1:
        raise InputError(f"the bridges' costs are in {' and '.join(currencies)}; one budget needs one currency")
    picks = best_choice([[(o.repair.cost, o.relief, o.gain) for o in group] for group in wanting.values()], budget)
    chosen = {key: wanting[key][pick] for key, pick in zip(wanting, picks, strict=True) if pick is not None}
    left = [max(group, key=_merit) for key, group in wanting.items() if key not in chosen]
    warned: dict[str, list[str]] = {}
    for key in sorted(offers):
        for warning in dict.fromkeys(offers[key].warnings):
            warned.setdefault(warning, []).append(key)
    return Programme(
        budget=budget,
        years=years,
        cost=sum(option.repair.cost for option in chosen.values()),
        currency=currencies[0] if currencies else stock.library.policy.currency,
        repairs=sorted(chosen.values(), key=_merit, reverse=True),
        unfunded=sorted(left, key=_merit, reverse=True),
        below_target=[key for key in sorted(offers) if not chosen.get(key, offers[key]).meets_target],
        failed=sorted(failed, key=lambda failure: failure.bridge),
        warnings=[
            f"{', '.join(keys[:3])}{f' and {len(keys) - 3:,} more' * (len(keys) > 3)}: {warning}"
            for warning, keys in warned.items()
        ],
    )


def _merit(option: Option) -> tuple[float, float]:
    return option.relief, option.gain
