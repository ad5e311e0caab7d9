"""The tables of a model file, with their keys and rules."""
