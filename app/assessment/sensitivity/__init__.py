"""The distribution of a detail's life, and what moves it."""
