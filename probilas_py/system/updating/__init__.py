"""Observations. `posterior.condition` updates a model by those that `spots.follow_worst_spots` lets count."""
