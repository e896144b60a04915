"""S-N curves from fatigue tests, and from several regressions."""
