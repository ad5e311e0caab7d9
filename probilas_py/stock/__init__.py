"""A stock of bridges: its database, inspections, repairs and agenda."""
