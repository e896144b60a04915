"""Sampling of points: crude Monte Carlo, and importance sampling of a time of failure."""
