"""Importance sampling of the true margins. `verification.verify` checks the first-order values."""
