"""SpO2 readings."""
