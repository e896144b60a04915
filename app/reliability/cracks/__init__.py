"""Probabilities of cracks: how failures come about, what inspections see of them, and a found crack's life."""
