"""The clinic's web server: `gunicorn --config python:portal.gunicorn`."""

import os

wsgi_app = "portal.wsgi:application"
bind = os.environ.get("BREATHLINE_BIND", "127.0.0.1:8000")
workers = int(os.environ.get("WEB_CONCURRENCY", "2"))
worker_class = "gthread"  # A phone on a slow line holds a thread, not a process; and long exports are not cut off.
threads = 8
preload_app = True
control_socket_disable = True
logconfig_dict = {
    "formatters": {"discreet": {"()": "portal.logs.DiscreetFormatter"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "discreet"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "gunicorn.error": {"level": "INFO", "propagate": True},
        "gunicorn.access": {"level": "WARNING", "propagate": False},  # Some paths hold secrets.
    },
}
