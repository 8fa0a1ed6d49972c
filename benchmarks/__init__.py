"""Accuracy, alert and speed measurements; `make bench` runs them."""
