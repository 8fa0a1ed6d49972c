"""The real settings, in a throwaway data folder. DATABASE_URL and REDIS_URL switch the suite to those services.

Each process gets a database name and a Redis prefix of its own, so runs never meet.
"""

import atexit
import os
import secrets
import shutil
import tempfile
from contextlib import suppress

import redis

RUN = secrets.token_hex(4)
os.environ["BREATHLINE_DATA_DIR"] = tempfile.mkdtemp(prefix="breathline-tests-")
atexit.register(shutil.rmtree, os.environ["BREATHLINE_DATA_DIR"], ignore_errors=True)
os.environ["BREATHLINE_REDIS_PREFIX"] = f"breathline-tests-{RUN}:"
os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "true"  # Playwright keeps an event loop in the test's thread.
for name in ("BREATHLINE_SITE_URL", "BREATHLINE_S3_BUCKET", "EMAIL_URL"):  # Never a real installation's.
    os.environ.pop(name, None)

from portal.settings import *  # noqa: F403
from portal.settings import DATA_DIR, DATABASES, INSTALLED_APPS, REDIS_PREFIX, REDIS_URL

del os.environ["BREATHLINE_REDIS_PREFIX"]  # Servers that tests start must not share it.

INSTALLED_APPS = [*INSTALLED_APPS, "tests.support"]
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
_database = DATABASES["default"]
_database["CONN_MAX_AGE"] = 0  # A connection left open in a thread would keep the database from being dropped.
if "sqlite" in _database["ENGINE"]:
    # A file, not memory: the live server and the worker each open their own connection.
    _database["TEST"] = {"NAME": DATA_DIR / "test.sqlite3"}
    _database["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"
else:
    _database["TEST"] = {"NAME": f"test_breathline_{RUN}"}
    _database["OPTIONS"]["options"] = "-c synchronous_commit=off"


@atexit.register
def _remove_redis_keys() -> None:
    if REDIS_URL:
        with suppress(redis.RedisError), redis.Redis.from_url(REDIS_URL) as client:
            for key in client.scan_iter(f"{REDIS_PREFIX}*"):
                client.delete(key)
