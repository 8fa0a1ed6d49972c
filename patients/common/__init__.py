"""What every app needs: errors, the job queue and secrets."""
