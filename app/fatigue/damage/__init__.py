"""Damage rules: from stress ranges to the share of the fatigue life used."""
