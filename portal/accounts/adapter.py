"""Where allauth is bent to our rules."""

import base64
from typing import Any
from urllib.parse import urlsplit
from uuid import uuid4

from allauth.account.adapter import DefaultAccountAdapter
from allauth.mfa.adapter import DefaultMFAAdapter
from cryptography.fernet import Fernet
from django.http import HttpRequest
from django.urls import reverse
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _

from patients.accounts.models import User
from patients.mail.actions import queue_mail


class AccountAdapter(DefaultAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False  # Everyone comes by invitation.

    def add_message(
        self, request: HttpRequest, level: int, message_template: str = "", *args: object, **kwargs: object
    ) -> None:
        if message_template not in ("account/messages/logged_in.txt", "account/messages/logged_out.txt"):
            super().add_message(request, level, message_template, *args, **kwargs)

    def is_safe_url(self, url: str) -> bool:
        try:
            return super().is_safe_url(url)
        except ValueError:  # It cannot even be parsed.
            return False

    def get_password_change_redirect_url(self, request: HttpRequest) -> str:
        return reverse("start")

    def send_password_reset_mail(self, user: User, email: str, context: dict[str, Any]) -> None:
        """Through the outbox, so a slow or broken mail server does not give away which addresses have accounts."""
        text = _("To choose a new password, open this link within two hours. If you did not ask for it, do nothing.")
        queue_mail(
            key=f"password-reset:{uuid4()}",
            recipient=user,
            subject=_("Your Breathline password"),
            text=text,
            path=urlsplit(context["password_reset_url"]).path,
        )


class SecondFactorAdapter(DefaultMFAAdapter):
    """Keeps the shared secrets encrypted, so a copy of the database alone makes no codes."""

    def encrypt(self, text: str) -> str:
        return _cipher().encrypt(text.encode()).decode()

    def decrypt(self, encrypted_text: str) -> str:
        return _cipher().decrypt(encrypted_text).decode()


def _cipher() -> Fernet:
    key = salted_hmac("second-factor", "", algorithm="sha256").digest()
    return Fernet(base64.urlsafe_b64encode(key))
