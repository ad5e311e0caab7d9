"""What to do: inspections, repairs, the agenda and the budget."""
