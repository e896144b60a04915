"""Random variables, the normal distribution, Sobol' points, and what a method answers."""
