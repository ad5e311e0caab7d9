"""Solves models that have `along` or `varies`, with all stations as one array.

`layout` unfolds the tree over the stations, and `space` gives every variable a standard normal value at each.
`readings` conditions that space. `search` finds design points by FORM. `passes` samples around them. `solution`
runs these steps.
"""
