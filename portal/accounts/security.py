"""A staff member's own page: password, second factor and API tokens."""

from allauth.account.decorators import reauthentication_required
from allauth.mfa.models import Authenticator
from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from patients.accounts.actions import issue_token, revoke_token
from portal.access import Request, for_staff, signed_in
from portal.accounts.forms import TokenForm
from portal.accounts.second_factor import authenticator_id, is_required_of
from portal.forms import posted


@signed_in
@require_safe
def security(request: Request) -> HttpResponse:
    user = request.user
    if user.is_patient:  # allauth sends everyone here after a change.
        return redirect("start")
    codes = Authenticator.objects.filter(user=user, type=Authenticator.Type.RECOVERY_CODES).first()
    context = {
        "has_second_factor": authenticator_id(user) is not None,
        "second_factor_required": is_required_of(user),
        "codes_left": len(codes.wrap().get_unused_codes()) if codes else 0,
        "tokens": user.tokens.filter(revoked_at=None).order_by("-created_at"),
        "idle_minutes": settings.STAFF_IDLE_S // 60,
    }
    return render(request, "accounts/security.html", context)


@for_staff
@require_http_methods(["GET", "POST"])
@reauthentication_required
def new_token(request: Request) -> HttpResponse:
    """A token outlives the session, so someone passing an unlocked screen must not be able to make one."""
    form = TokenForm(posted(request))
    if form.is_valid():
        token, secret = issue_token(actor=request.user, user=request.user, **form.cleaned_data)
        return render(request, "accounts/token.html", {"token": token, "secret": secret, "site_url": settings.SITE_URL})
    context = {
        "form": form,
        "title": "New API token",
        "intro": "A token can see and do through the API all that you can, without a password or second factor.",
        "submit": "Make the token",
        "back": reverse("account_security"),
    }
    return render(request, "staff_form.html", context)


@for_staff
@require_POST
def end_token(request: Request, token_id: int) -> HttpResponse:
    token = get_object_or_404(request.user.tokens, pk=token_id)
    revoke_token(actor=request.user, token=token)
    messages.success(request, f"“{token.label}” no longer works.")
    return redirect("account_security")
