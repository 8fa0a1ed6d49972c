"""Requests through the whole middleware stack, each undone afterwards, with a note of what it wrote."""

import json
import re
import traceback
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property

from django.conf import settings
from django.db import connection, transaction
from django.http import HttpResponseBase, QueryDict
from django.test import RequestFactory
from django.test.client import BOUNDARY, MULTIPART_CONTENT, ClientHandler, encode_multipart
from django.urls import reverse
from django.utils import timezone

from patients.accounts.actions import issue_token
from patients.audit.models import AuditEvent
from tests.factories import PASSWORD, web_as
from tests.security.documents import Page, text_of

_WRITE = re.compile(r'(?:INSERT(?: OR IGNORE)? INTO|UPDATE|DELETE FROM) "(\w+)"')
_BOOKKEEPING = re.compile(r'UPDATE "accounts_accesstoken" SET "last_used_at"|.{0,25}"(django_session|alerts_standing)"')
_CSRF = "c" * 32


class WatchedQuery(QueryDict):
    """Notes the names that are asked for, so that no list of query parameters needs keeping."""

    @cached_property
    def read(self):
        return set()

    def __getitem__(self, name):
        self.read.add(name)
        return super().__getitem__(name)


class Handler(ClientHandler):
    def get_response(self, request):
        request.GET = WatchedQuery(request.META["QUERY_STRING"])
        return super().get_response(request)


_handler = Handler(enforce_csrf_checks=True)


@dataclass
class Answer:
    response: HttpResponseBase = None
    content: bytes = b""
    changed: set = field(default_factory=set)  # Tables, apart from bookkeeping, derived rows and the audit trail.
    audit: list = field(default_factory=list)

    @property
    def parameters_read(self):
        return self.response.wsgi_request.GET.read

    @property
    def status(self):
        return self.response.status_code

    @property
    def media_type(self):
        return self.response.get("Content-Type", "").partition(";")[0]

    @cached_property
    def text(self):
        return text_of(self.content, self.media_type)

    @cached_property
    def page(self):
        return Page(self.content.decode() if self.media_type == "text/html" else "")


@contextmanager
def undone():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


class Visitor:
    """Django's test client without its recording of templates, which would take most of the time."""

    def __init__(self, user=None, *, session=False, secret=None):
        self.user = user
        cookies = f"{settings.CSRF_COOKIE_NAME}={_CSRF}"
        if session:
            browser = web_as(user)
            browser.post(reverse("account_reauthenticate"), {"password": PASSWORD})  # Some pages ask for it again.
            cookies += f"; {settings.SESSION_COOKIE_NAME}={browser.session.session_key}"
        self.headers = {"Cookie": cookies, "X-CSRFToken": _CSRF}
        if secret:
            self.headers["Authorization"] = f"Bearer {secret}"

    def with_token(self):
        return Visitor(self.user, secret=issue_token(actor=None, user=self.user, label="Script")[1])

    def ask(self, method, path, body=None, **options):
        with undone():
            return self.do(method, path, body, **options)

    def do(self, method, path, body=None, *, as_json=False, raw=(b"", ""), headers=None):
        content, media_type = raw
        if as_json:
            content, media_type = json.dumps(body, default=str), "application/json"
        elif body is not None:
            content, media_type = encode_multipart(BOUNDARY, body), MULTIPART_CONTENT
        request = RequestFactory().generic(method, path, content, media_type, headers=self.headers | (headers or {}))
        try:
            with _noted(Answer()) as answer:
                answer.response = response = _handler(request.environ)
                answer.content = b"".join(response.streaming_content) if response.streaming else response.content
        except Exception as error:
            raise Crash(f"{method} {path[:200]} with {str(body or content)[:400]}\n{_last_steps(error)}") from None
        return answer


class Crash(Exception):
    """What a user would meet as a 500."""


def _last_steps(error):
    frames = traceback.extract_tb(error.__traceback__)
    ours = [frame for frame in frames[:-1] if "site-packages" not in frame.filename]
    return "".join(traceback.format_list([*ours[-2:], frames[-1]])) + repr(error)[:300]


@contextmanager
def _noted(answer):
    audited = False

    def watch(execute, sql, values, many, context):
        nonlocal audited
        # PostgreSQL refuses these, and SQLite would hide that.
        assert not any(isinstance(one, str) and "\0" in one for one in values or ()), "NUL reached the database"
        write = _WRITE.match(sql)
        if write and write[1] == AuditEvent._meta.db_table:
            audited = True
        elif write and not _BOOKKEEPING.match(sql):
            answer.changed.add(write[1])
        return execute(sql, values, many, context)

    began = timezone.now()
    with connection.execute_wrapper(watch):
        yield answer
    if audited:
        answer.audit = list(AuditEvent.objects.filter(at__gte=began))
