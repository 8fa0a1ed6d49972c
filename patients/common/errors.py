"""Refusals. Each message is fit to show, and names the cause and the remedy."""


class Refused(Exception):
    """The input or the state of things does not allow the change. `field` names the input at fault, if one is."""

    code = "refused"

    def __init__(self, message: str, *, field: str | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.field = field


class Conflict(Refused):
    """A client-made id is already in use for other content."""

    code = "conflict"


class NotCollecting(Refused):
    """The patient has not consented, or has withdrawn."""

    code = "no_consent"
