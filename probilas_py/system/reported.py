"""The rule that picks the number to report, where FORM and sampling both have one.

Sampling's value is the true one but for its noise, and FORM's has no noise but may be biased. So FORM's is kept where
sampling confirms it or is too rough to tell, and sampling's counts everywhere else.
"""

import math

import numpy as np

from ..arrays import Bools, Floats, Ints
from .probability import Probability
from .sampling.verification import DEEPEST, Estimate

# The top event's FORM value is confirmed within so many standard errors, and never beyond this difference in beta,
# however noisy the sample is.
_CONFIRMING_ERRORS, _CONFIRMING_DIFFERENCE = 3.0, 0.02
# Other nodes get fewer points, and there are many of them, so it takes more to overrule FORM for one.
_REFUTING_ERRORS, _REFUTING_DIFFERENCE = 3.5, 0.03
# With a larger error of pf or of beta, a sample's estimate of its own error is not to be relied on.
_USABLE_COV, _USABLE_BETA_ERROR = 0.3, 0.06
# Where FORM has no value at all, a rough one is better than none.
_LAST_RESORT_COV = 0.7
# With this error a sampled beta is better than FORM's, even where the two agree.
_PRECISE_BETA_ERROR = 0.01
# A state that is this likely by FORM would have had many points, had the observations not ruled it out.
_WITHIN_REACH = 3.0
# Above this error of the annual beta, FORM's share of the year in pf is used, if its pf is right within e times.
_ROUGH_ANNUAL_ERROR, _NEAR_LOG_RATIO = 0.05, 1.0


def sampling_prevails(method: str, first_order: Probability, sampled: Estimate, must_sample: bool) -> bool:
    """For the top event, at all the ages given: a curve is never a mixture of the two.

    An updated model `must_sample`, since FORM knows only a normal approximation of its posterior. So must one with
    yearly loads under `auto`, since only sampling gives its annual value.
    """
    beta = first_order.beta
    if np.isnan(beta).any() or method == "sampling" or must_sample:
        return True
    with np.errstate(invalid="ignore"):
        allowed = np.minimum(_CONFIRMING_ERRORS * sampled.beta_error, _CONFIRMING_DIFFERENCE)
        confirmed = (np.abs(sampled.chance.beta - beta) <= allowed) | (sampled.chance.beta == beta)
    return method == "auto" and not (confirmed | (np.abs(beta) > DEEPEST) & np.isinf(sampled.error)).all()


def sampled_where_in_reach(first_order: Probability, sampled: Estimate, is_updated: bool) -> Probability:
    """Where no point fell on the rare side, sampling has only said that it is very rare."""
    beta = first_order.beta
    beyond: Bools = np.isfinite(beta) & ((beta > DEEPEST) | (beta < 0) & np.isinf(sampled.error) & (not is_updated))
    return first_order.where(beyond, sampled.chance)


def annual_of_one_age(
    sampled: Probability, error: Floats, by_form: Probability, log_ratio: Floats, asked: Ints
) -> Probability:
    """Without yearly loads few points fail in one very year. FORM knows what share of pf is new, and sampling knows pf.

    `log_ratio` is that of the sampled pf to FORM's, at every age.
    """
    if error[0] < _ROUGH_ANNUAL_ERROR:
        return sampled
    with np.errstate(invalid="ignore"):
        scaled = Probability.of_log(by_form.log_p + log_ratio[asked])
        return scaled.where(np.abs(log_ratio[asked]) < _NEAR_LOG_RATIO, sampled)


def is_conclusive(first_order: Probability, sampled: Estimate | None, is_updated: bool) -> bool:
    """Whether a node's sampled value is precise enough to show, or the observations have decided its state."""
    if sampled is None:
        return False
    decided = is_updated and np.isinf(sampled.error) and abs(first_order.beta) < _WITHIN_REACH
    return bool(decided or (sampled.error < _USABLE_COV and sampled.beta_error < _USABLE_BETA_ERROR))


def node_probability(
    first_order: Probability, sampled: Estimate | None, is_updated: bool, top_is_sampled: bool
) -> Probability:
    """Of a gate or a path."""
    if sampled is None:
        return first_order
    if not is_conclusive(first_order, sampled, is_updated):
        return sampled.chance if np.isnan(first_order.log_p) and sampled.error < _LAST_RESORT_COV else first_order
    precise = np.isinf(sampled.error) or (top_is_sampled and sampled.beta_error < _PRECISE_BETA_ERROR)
    allowed = np.maximum(_REFUTING_ERRORS * sampled.beta_error, _REFUTING_DIFFERENCE)
    return sampled.chance if precise or not abs(sampled.chance.beta - first_order.beta) < allowed else first_order


def event_beta(by_form: float, sampled: float, converged: bool, must_sample: bool) -> float:
    """An event keeps the beta that belongs to its design point and alphas, as long as it has one."""
    return sampled if must_sample or not converged or math.isinf(by_form) else by_form
