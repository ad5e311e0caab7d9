"""The tree without probabilities of its own: gates and failure `paths`, and the decision `diagram`.

`top` solves one node alone: a `circuit`, its `rewriting`, its `modules` and their `ordering`; or else `bounds`, from
`truncated` diagrams.
"""
