"""Patients, their care teams, consent, heights and pauses, and who may see them."""
