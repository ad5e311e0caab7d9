"""The tree without probabilities of its own: gates and failure `paths`, and the decision `diagram`."""
