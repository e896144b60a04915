"""The change feed: what is new in a list since a reader last looked. `positions.py` says why it misses nothing."""
