"""Brühwiler and Kunz's assessment in stages, of a detail and of a bridge."""
