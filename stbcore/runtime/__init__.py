"""Plumbing shared by the package: compilation, threads, seeds and input checks."""
