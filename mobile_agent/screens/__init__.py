"""The Kivy app. Importing its modules opens a window."""

import logging
import os

os.environ.setdefault("KIVY_NO_ARGS", "1")  # Kivy would otherwise take the command line for its own.

# Kivy writes every library's debug lines to its log file.
for _library in ("filelock", "httpcore", "httpx"):
    logging.getLogger(_library).setLevel(logging.WARNING)
