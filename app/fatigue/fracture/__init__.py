"""Fracture mechanics: geometry factors, the critical size, and growth. Lengths are in mm."""
