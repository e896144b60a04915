"""Queueing, chunks, recurring jobs and recovery."""
