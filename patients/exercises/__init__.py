"""Breathing exercises: prescriptions and finished rounds."""
