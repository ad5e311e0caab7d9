"""Reliability methods on arrays in standard normal space."""

DISTRIBUTIONS = ("normal", "lognormal", "gumbel", "weibull", "gamma", "exponential", "uniform", "beta")
