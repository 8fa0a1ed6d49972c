"""Accuracy of every method on simulated follow-up and on real recordings, kept apart."""
