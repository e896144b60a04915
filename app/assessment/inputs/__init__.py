"""The parts of a case beside its loading: entries, the crack, and the inspection history."""
