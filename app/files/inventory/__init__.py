"""The network as a table, in and out."""
