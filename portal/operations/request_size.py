"""Refusing a request by its declared size, before any of its body is read."""

from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

from portal.operations.failures import refusal

MB = 2**20


class LimitRequestSize(MiddlewareMixin):
    def process_view(self, request: HttpRequest, view: Any, *args: Any) -> HttpResponse | None:
        declared = str(request.META.get("CONTENT_LENGTH") or "")
        if not declared.isdecimal():
            if "chunked" in request.headers.get("Transfer-Encoding", "").lower():  # Django would see an empty body.
                return refusal(request, 411, "length_required", "Send the request with a Content-Length header.")
            return None
        size_bytes = int(declared[:20])
        if size_bytes <= settings.DATA_UPLOAD_MAX_MEMORY_SIZE:
            return None
        if request.content_type != "multipart/form-data":
            limit_bytes = settings.DATA_UPLOAD_MAX_MEMORY_SIZE
        elif request.path.startswith("/api/") or request.user.is_authenticated:  # The API authenticates, then reads.
            limit_bytes = settings.MAX_REQUEST_BYTES
        else:
            return refusal(request, 413, "too_large", _("Sign in before you send files."))
        if size_bytes <= limit_bytes:
            return None
        message = _("That is more than the %(limit)s MB that can be sent at once. Send less, or smaller files.")
        return refusal(request, 413, "too_large", message % {"limit": f"{limit_bytes / MB:g}"})
