"""Pairing and revoking phones."""
