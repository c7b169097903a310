"""A drawn set of waves, and the kernels that evaluate it."""
