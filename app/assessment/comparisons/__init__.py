"""Why two results of a detail differ."""
