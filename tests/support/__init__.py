"""A Django app for the test settings only."""
