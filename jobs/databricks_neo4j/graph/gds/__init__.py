"""Runs Graph Data Science for enrichments and exports."""
