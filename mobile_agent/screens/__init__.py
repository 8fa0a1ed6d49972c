"""The Kivy app. Importing its modules opens a window."""

import os

os.environ.setdefault("KIVY_NO_ARGS", "1")  # Kivy would otherwise take the command line for its own.
