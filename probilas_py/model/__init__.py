"""Frozen data: variables, formulas and the fault tree."""
