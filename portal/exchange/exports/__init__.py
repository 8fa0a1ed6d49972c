"""A cohort's measurements as one tidy table."""
