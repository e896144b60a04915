"""Trains crossing an influence line: stress histories, meetings, load models and dynamic factors."""
