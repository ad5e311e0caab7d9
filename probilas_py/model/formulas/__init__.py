"""The formula language: from its `grammar`, through a graph of `expressions`, to a `program` of array operations."""
