"""From tests to the model's inputs: field tests, fitted spectra, and fitted S-N curves."""
