"""Keeping each bridge's assessment up to date, and ranking the bridges by it."""
