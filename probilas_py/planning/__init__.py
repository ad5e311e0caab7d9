"""What to measure, where and when, and what works would change."""
