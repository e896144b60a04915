"""One detail's alternatives, each with its cost and its probability of failure."""
