"""Simulated people and their histories, for `breathline demo`."""
