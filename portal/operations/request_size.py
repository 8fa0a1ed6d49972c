"""Refusing a request by its declared size, before any of its body is read, and one that falls short of it."""

from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse, UnreadablePostError
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

from portal.operations.failures import refusal

MB = 2**20


class WholeBody:
    """Django takes a dropped connection for the end of the body, and would store half a blow as if it were whole."""

    def __init__(self, stream: Any, size_bytes: int) -> None:
        self._stream, self._left_bytes = stream, size_bytes

    def read(self, size: int | None = -1) -> bytes:
        expected = self._left_bytes if size is None or size < 0 else min(size, self._left_bytes)
        data = self._stream.read(expected)
        while len(data) < expected:
            if not (more := self._stream.read(expected - len(data))):
                raise OSError("The connection closed before the whole request had arrived.")
            data += more
        self._left_bytes -= len(data)
        return data

    def readline(self, size: int = -1) -> bytes:
        line = self._stream.readline(size)
        self._left_bytes -= len(line)
        return line or self.read(size)

    def close(self) -> None:
        self._stream.close()


class LimitRequestSize(MiddlewareMixin):
    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, UnreadablePostError):
            return refusal(request, 408, "incomplete", _("The upload broke off. Please send it again."))
        return None

    def process_view(self, request: HttpRequest, view: Any, *args: Any) -> HttpResponse | None:
        declared = str(request.META.get("CONTENT_LENGTH") or "")
        if not declared.isdecimal():
            if "chunked" in request.headers.get("Transfer-Encoding", "").lower():  # Django would see an empty body.
                return refusal(request, 411, "length_required", "Send the request with a Content-Length header.")
            return None
        size_bytes = int(declared[:20])
        request._stream = WholeBody(request._stream, size_bytes)  # type: ignore[assignment]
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
