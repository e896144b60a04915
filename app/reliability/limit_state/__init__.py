"""The limit state g = −ln δ, and its root along a line."""
