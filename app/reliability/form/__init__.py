"""FORM, the first-order reliability method: the search for design points."""
