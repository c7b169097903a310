"""Marginal transforms, pairwise composite likelihood and the parametric bootstrap."""
