"""What the decisions share: β alone, a search on it, and a case under other traffic."""
