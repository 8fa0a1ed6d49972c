"""Audit rows for what happens inside allauth."""

from typing import Any

from allauth.account import signals as account
from allauth.mfa import signals as second_factor
from django.contrib.auth.signals import user_login_failed
from django.db.models import Q
from django.dispatch import Signal, receiver

from patients.accounts.models import User
from patients.audit import trail

ACTIONS = {
    account.user_logged_in: "user.sign_in",
    account.user_logged_out: "user.sign_out",
    account.password_changed: "password.change",
    account.password_reset: "password.reset",
    second_factor.authenticator_added: "second_factor.add",
    second_factor.authenticator_removed: "second_factor.remove",
    second_factor.authenticator_reset: "second_factor.new_codes",
    second_factor.authentication_failed: "second_factor.refused",
}


@receiver(list(ACTIONS))
def record(signal: Signal, user: User, authenticator: Any = None, **kwargs: Any) -> None:
    trail.changed(user, ACTIONS[signal], target=user, **({"factor": authenticator.type} if authenticator else {}))


@receiver(user_login_failed)
def record_refusal(credentials: dict[str, str], **kwargs: Any) -> None:
    """Names the account if there is one, and never what was typed: people type passwords there."""
    login = (credentials.get("email") or credentials.get("username") or "").lower()
    user = User.objects.filter(Q(username=login) | Q(email=login)).first() if login else None
    trail.changed(None, "user.sign_in_refused", target=user)
