"""The probability of failing in spite of inspections."""
