"""What is due today, and e-mail reminders of it at the patient's local time."""
