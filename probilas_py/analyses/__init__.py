"""What users ask of a model: its assessment, its prognosis, and what new readings change.

`prognosis.solve_stage` has `system` solve the model. The other modules read results and warnings from that solution,
and those in `along` do so for a model with stations.
"""
