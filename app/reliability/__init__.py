"""Random variables, the limit state, and the methods that find β."""
