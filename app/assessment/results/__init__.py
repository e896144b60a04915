"""From the kernels' figures to a result: its fields, warnings, timeline and hash."""
