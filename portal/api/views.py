"""Base views. Each subclass names its `roles`."""

from typing import Any, cast

from rest_framework import generics

from patients.accounts.models import User
from patients.audit import trail


class View(generics.GenericAPIView):
    roles: tuple[str, ...] = ()

    @property
    def actor(self) -> User:
        return cast(User, self.request.user)


class AuditedList(View, generics.ListAPIView):
    """A paged list that leaves an audit row for each patient on the page."""

    audit_action: str

    def paginate_queryset(self, queryset: Any) -> Any:
        rows = super().paginate_queryset(queryset) or []
        trail.read_many(self.actor, self.audit_action, patients=(getattr(row, "patient", row) for row in rows))
        return rows


class FileView(View):
    """Answers with its own media type, whatever the Accept header asks for."""

    def perform_content_negotiation(self, request: Any, force: bool = False) -> Any:
        return super().perform_content_negotiation(request, force=True)
