"""Tables of trains, traffic and influence lines, each read into entries."""
