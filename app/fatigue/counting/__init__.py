"""Rainflow counting, from a stress history to ranges."""
