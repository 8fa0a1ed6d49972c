"""Study cohorts: their settings, arms, admins and schedules."""
