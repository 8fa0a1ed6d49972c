"""The cache behind the rate limits, when there is a Redis."""

import logging
import re
from collections.abc import Callable
from typing import Any

from django.core.cache.backends.locmem import LocMemCache
from django.core.cache.backends.redis import RedisCache
from redis import RedisError

from patients.common.outage import Outage

logger = logging.getLogger(__name__)
outage = Outage()


def _or_locally(name: str) -> Callable[..., Any]:
    def method(self: "ForgivingRedisCache", *args: Any, **kwargs: Any) -> Any:
        if not outage.is_on:
            try:
                return getattr(RedisCache, name)(self, *args, **kwargs)
            except RedisError as error:
                outage.begin()
                logger.warning("Redis is unavailable (%s); rate limits count per process.", type(error).__name__)
        return getattr(self.local, name)(*args, **kwargs)

    return method


class ForgivingRedisCache(RedisCache):
    """While Redis is down each process counts for itself, so people can still sign in and upload, within limits."""

    local = LocMemCache("while-redis-is-down", {"OPTIONS": {"MAX_ENTRIES": 100_000}})

    add = _or_locally("add")
    get = _or_locally("get")
    set = _or_locally("set")
    incr = _or_locally("incr")
    touch = _or_locally("touch")
    delete = _or_locally("delete")
    has_key = _or_locally("has_key")
    get_many = _or_locally("get_many")
    set_many = _or_locally("set_many")
    delete_many = _or_locally("delete_many")

    def clear(self) -> None:
        """Only our own keys: Django's version empties the whole Redis database, queues and all."""
        self.local.clear()
        client = self._cache.get_client(write=True)
        for key in client.scan_iter(re.sub(r"[][*?\\]", r"\\\g<0>", self.key_prefix) + ":*"):
            client.delete(key)
