"""The companion on the phone: capture, proximity checks, offline results and an outbox."""
