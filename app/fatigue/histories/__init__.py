"""Stress histories, from trains on influence lines or from gauges, and the counting of their cycles."""
