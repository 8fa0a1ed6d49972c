"""The real settings, in a throwaway data folder. DATABASE_URL and REDIS_URL switch the suite to those services."""

import atexit
import os
import shutil
import tempfile

os.environ["BREATHLINE_DATA_DIR"] = tempfile.mkdtemp(prefix="breathline-tests-")
atexit.register(shutil.rmtree, os.environ["BREATHLINE_DATA_DIR"], ignore_errors=True)
os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "true"  # Playwright keeps an event loop in the test's thread.

from portal.settings import *  # noqa: F403
from portal.settings import DATA_DIR, DATABASES, SQLITE

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
if DATABASES["default"] is SQLITE:
    # A file, not memory: the live server and the worker each open their own connection.
    SQLITE["TEST"] = {"NAME": DATA_DIR / "test.sqlite3"}
    SQLITE["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"
