"""The network as a whole: the order of its ranking, and scenarios for its traffic."""
