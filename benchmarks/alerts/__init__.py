"""False alerts and caught falls, on real home peak flows and on simulated microphone series."""
