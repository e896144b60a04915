"""Findings, cracks and inspection plans."""
