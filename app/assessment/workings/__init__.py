"""Showing the work: spectra, shares of the damage, one passage, and the S-N diagram."""
