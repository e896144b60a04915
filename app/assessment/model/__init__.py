"""A case as the kernels take it, and its damage and traffic summed over time."""
