"""What people enter and import: bridges, models, inspections, defects, repairs and readings."""
