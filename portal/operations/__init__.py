"""For whoever keeps the service running: health, metrics, the audit trail, Django's admin and backups."""
