"""Computes on the graph: derived relationships and properties, algorithms and checks."""
