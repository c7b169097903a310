"""Correlation models: a family per file, beside the numerics that they share."""
