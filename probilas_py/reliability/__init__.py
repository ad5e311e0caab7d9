"""Reliability methods on arrays in standard normal space."""
