"""From a detail's loading, of any kind, to periods with a spectrum and a rate."""
