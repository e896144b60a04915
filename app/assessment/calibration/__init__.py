"""Design codes against the model: partial factors, correction factors, and β against log N."""
