"""A cohort in figures. Each takes a fixed number of queries, however many patients and tests there are."""
