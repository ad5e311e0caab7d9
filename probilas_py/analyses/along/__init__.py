"""Results and warnings of a model with stations."""
