"""Spanlife: fatigue reliability of steel railway bridges."""

__version__ = "0.1.1"
