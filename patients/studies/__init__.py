"""Running a study: staff, participants, validation, retention and erasure."""
