"""Engineering models as plain array functions."""
