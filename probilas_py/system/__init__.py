"""The solver. It knows models, and nothing of bridges or slabs.

`preparation` turns a model into a `space`, conditioned by `updating`. `solution` runs `first_order` on it, has
`sampling` check that, and leaves the choice between the two to `reported`. All of them rest on `logic`. `stations`
solves the models that have positions.
"""
