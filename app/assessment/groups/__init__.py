"""Like details: the index of any of a detail's locations, and what a crack in one says of the others."""
