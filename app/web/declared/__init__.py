"""The forms of bridges, details and findings: their fields, in an engineer's words."""
