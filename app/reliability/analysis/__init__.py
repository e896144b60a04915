"""Running a method over a fleet: β at any year, the annual index and the remaining life."""
