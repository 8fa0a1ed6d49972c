"""Log lines that say where something failed and never what it was working on."""

import copy
import logging
import traceback
from typing import Any

# Their first line describes the connection or the server, which is what an operator needs to read.
INFRASTRUCTURE_ERRORS = {
    ("django", "OperationalError"),
    ("psycopg", "OperationalError"),
    ("kombu", "OperationalError"),
    ("redis", "ConnectionError"),
    ("redis", "TimeoutError"),
    ("redis", "AuthenticationError"),
    ("billiard", "WorkerLostError"),
}


def describe(error: BaseException) -> str:
    """An exception without its message, which may quote a row, a value or a secret."""
    kind = type(error)
    if (kind.__module__.partition(".")[0], kind.__name__) in INFRASTRUCTURE_ERRORS:
        return f"{kind.__name__}: {next(iter(str(error).splitlines()), '')}"
    if isinstance(error, OSError) and error.errno and error.strerror:
        return f"{kind.__name__}: {error.strerror}"
    return kind.__name__


class DiscreetFormatter(logging.Formatter):
    def __init__(self) -> None:
        super().__init__("%(asctime)s %(levelname)s %(name)s: %(message)s")

    def format(self, record: logging.LogRecord) -> str:
        record = copy.copy(record)
        record.exc_text = None  # Another handler may have left its full version there.
        if record.name in ("django.request", "django.security.csrf"):  # Some paths hold secrets, so name the route.
            request = getattr(record, "request", None)
            route = getattr(getattr(request, "resolver_match", None), "route", "?")
            record.msg = "%s /%s answered %s"
            record.args = (getattr(request, "method", ""), route, getattr(record, "status_code", ""))
        elif record.name == "gunicorn.error" and str(record.msg).startswith(("Error handling", "Invalid request")):
            record.msg, record.args = "A request could not be handled", ()
        elif isinstance(record.args, dict) and "exc" in record.args:  # Celery's report of a failed task.
            record.args = {**record.args, "exc": str(record.args["exc"]).partition("(")[0]}
        elif isinstance(record.args, tuple):
            record.args = tuple(describe(arg) if isinstance(arg, BaseException) else arg for arg in record.args)
        if isinstance(record.msg, BaseException):
            record.msg = describe(record.msg)
        return super().format(record)

    def formatException(self, ei: Any) -> str:
        chain: list[BaseException] = []
        error = ei[1]
        while isinstance(error, BaseException) and error not in chain:
            chain.append(error)
            error = error.__cause__ or (None if error.__suppress_context__ else error.__context__)
        return "\nwhich led to\n".join(
            "Traceback:\n" + "".join(traceback.format_tb(link.__traceback__)) + describe(link)
            for link in reversed(chain)
        )
