"""Rate limits for pages and the API; `RATE_LIMITS_PER_MINUTE` names them. Signing in has allauth's own."""

import ipaddress
from collections.abc import Callable
from functools import wraps
from typing import Any, cast

from allauth.account.adapter import get_adapter
from django.conf import settings
from django.core.cache import cache
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render
from rest_framework.permissions import SAFE_METHODS
from rest_framework.throttling import BaseThrottle

from portal.access import View

WINDOW_S = 60


def within_limit(scope: str, request: Any) -> bool:
    """Count this request: against the account if there is one, else against the address."""
    user = request.user
    key = f"rate:{scope}:{f'user-{user.pk}' if user.is_authenticated else _network(request)}"
    if cache.add(key, 1, WINDOW_S):
        return True
    try:
        count = cache.incr(key)
    except ValueError:  # The minute ended just now.
        return True
    if count == 1:  # It ended inside Redis's increment, which made a key that would never expire.
        cache.touch(key, WINDOW_S)
    return count <= settings.RATE_LIMITS_PER_MINUTE[scope]


def _network(request: HttpRequest) -> str:
    address = ipaddress.ip_address(get_adapter().get_client_ip(request))
    if isinstance(address, ipaddress.IPv6Address):  # One household holds a whole /64.
        return str(address.ipv4_mapped or ipaddress.ip_network((address, 64), strict=False))
    return str(address)


def rate_limited(scope: str, *, reads_too: bool = False) -> Callable[[View], View]:
    """For a page. Only changes count, unless merely opening it tries a secret."""

    def limit(view: View) -> View:
        @wraps(view)
        def limited(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
            if (request.method in SAFE_METHODS and not reads_too) or within_limit(scope, request):
                return view(request, *args, **kwargs)
            response = render(request, "429.html", status=429)
            response["Retry-After"] = WINDOW_S
            return response

        return cast(View, limited)

    return limit


class UploadThrottle(BaseThrottle):
    """The API's default: every request that changes something."""

    scope = "upload"

    def allow_request(self, request: Any, view: Any) -> bool:
        return request.method in SAFE_METHODS or within_limit(self.scope, request)

    def wait(self) -> float:
        return WINDOW_S


class PairingThrottle(UploadThrottle):
    scope = "pairing"
