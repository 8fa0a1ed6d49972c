"""Dates with the month in letters, which read the same in every country."""
