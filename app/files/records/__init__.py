"""Strain and stress records, read as a stream from a table or a TDMS file."""
