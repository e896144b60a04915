"""Choosing one alternative for each location under yearly budgets, with a bound on how good any choice can be."""
