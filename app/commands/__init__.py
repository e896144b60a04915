"""The commands that do one thing and end. Each imports what it needs, so that --help is quick."""
