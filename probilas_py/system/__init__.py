"""The system solver: failure paths, gate probabilities, importance and prognosis."""
