"""For whoever keeps the service running: health, metrics and the audit trail."""
