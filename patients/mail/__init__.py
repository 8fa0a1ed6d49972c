"""An outbox, so that e-mail survives a mail server that is down."""
