"""E-mail reminders at the patient's local time."""
