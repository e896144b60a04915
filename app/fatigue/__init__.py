"""Spectra, traffic over time, and the damage rules."""
