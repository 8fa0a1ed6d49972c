"""A test's report, on screen and as a PDF."""
