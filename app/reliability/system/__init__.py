"""Many locations at once: like details as a series system, and what a crack in one says of the others."""
