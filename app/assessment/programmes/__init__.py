"""A programme of work: what to inspect, renew and strengthen in each year, under a budget."""
