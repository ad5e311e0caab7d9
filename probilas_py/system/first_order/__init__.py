"""FORM and SORM. `tree.FirstOrder` gives the probability of any event, path or gate."""
