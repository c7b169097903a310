"""Distances between points, statistics of fields, and high-precision oracles."""
