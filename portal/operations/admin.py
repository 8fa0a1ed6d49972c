"""What an operator sees: staff accounts, their tokens, cohorts, stuck jobs and mail. No patient, and no value.

Nothing has an edit form. Setting a password, an address, a role or a team would be a way into someone's records,
so the only changes are the named, audited actions below.
"""

from typing import Any, cast

from allauth.mfa.models import Authenticator
from django.contrib import admin
from django.contrib.admin import site
from django.contrib.admin.helpers import ACTION_CHECKBOX_NAME
from django.core.exceptions import ValidationError
from django.db.models import Count, Exists, OuterRef, Q, QuerySet
from django.http import Http404, HttpRequest
from django.urls import URLPattern

from patients.accounts import actions as accounts
from patients.accounts.models import AccessToken, Role, User
from patients.audit import trail
from patients.cohorts.models import Cohort
from patients.lung_tests.jobs import request_reanalysis
from patients.lung_tests.models import LungTest, Status
from patients.mail.actions import retry_now
from patients.mail.models import OutgoingMail
from portal.forms import refusals_as_messages


def _actor(request: HttpRequest) -> User:
    return cast(User, request.user)


class Listing(admin.ModelAdmin):
    """A list and nothing more."""

    title: str
    list_display_links = None
    show_full_result_count = False

    def get_urls(self) -> list[URLPattern]:
        return [url for url in super().get_urls() if (url.name or "").endswith("_changelist")]

    def has_module_permission(self, request: HttpRequest) -> bool:
        return site.has_permission(request)

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return site.has_permission(request)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def lookup_allowed(self, lookup: str, value: str, request: HttpRequest | None = None) -> bool:
        """Django accepts a filter on any column, and the number of matches would then spell out hidden ones."""
        return lookup.removesuffix("__exact") in self.list_filter and "\0" not in value

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        trail.read(_actor(request), f"admin.{self.opts.model_name}")
        try:
            for ticked in request.POST.getlist(ACTION_CHECKBOX_NAME):
                self.opts.pk.run_validators(self.opts.pk.to_python(ticked))
        except ValidationError:
            raise Http404 from None
        return super().changelist_view(request, {"title": self.title})


@admin.register(User)
class StaffAccounts(Listing):
    title = "Staff accounts"
    list_display = ["username", "name", "role", "operator", "second_factor", "is_active", "last_login"]
    list_filter = ["is_active"]
    search_fields = ["username", "name"]
    ordering = ["username"]
    actions = ["block", "unblock", "reset_second_factor"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        factors = Authenticator.objects.filter(user=OuterRef("pk"))
        return User.objects.exclude(role=Role.PATIENT).annotate(has_factor=Exists(factors)).order_by("username")

    @admin.display(boolean=True)
    def operator(self, user: User) -> bool:
        return user.is_operator

    @admin.display(boolean=True)
    def second_factor(self, user: Any) -> bool:
        return user.has_factor

    @admin.action(description="Block")
    def block(self, request: HttpRequest, users: QuerySet[User], active: bool = False) -> None:
        for user in users:
            with refusals_as_messages(request):
                accounts.set_active(actor=_actor(request), user=user, active=active)
                self.message_user(request, f"{user.username} {'can' if active else 'can no longer'} sign in.")

    @admin.action(description="Unblock")
    def unblock(self, request: HttpRequest, users: QuerySet[User]) -> None:
        self.block(request, users, active=True)

    @admin.action(description="Remove the second factor (lost phone)")
    def reset_second_factor(self, request: HttpRequest, users: QuerySet[User]) -> None:
        for user in users:
            accounts.reset_second_factor(actor=_actor(request), user=user)
            self.message_user(request, f"{user.username} sets up a new second factor at the next sign-in.")


@admin.register(AccessToken)
class StaffTokens(Listing):
    title = "Staff tokens"
    list_display = ["label", "user", "created_at", "last_used_at"]
    actions = ["revoke"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[AccessToken]:
        return AccessToken.objects.filter(revoked_at=None).exclude(user__role=Role.PATIENT)

    @admin.action(description="Revoke")
    def revoke(self, request: HttpRequest, tokens: QuerySet[AccessToken]) -> None:
        for token in tokens:
            accounts.revoke_token(actor=_actor(request), token=token)
            self.message_user(request, f"“{token.label}” no longer works.")


@admin.register(Cohort)
class Cohorts(Listing):
    title = "Cohorts"
    list_display = ["title", "run_by", "size", "simulated", "created_at"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Cohort]:
        return Cohort.objects.annotate(patient_count=Count("patients")).prefetch_related("admins")

    def run_by(self, cohort: Cohort) -> str:
        return ", ".join(user.username for user in cohort.admins.all())

    def size(self, cohort: Any) -> int:
        return cohort.patient_count


@admin.register(LungTest)
class UnfinishedTests(Listing):
    title = "Waiting and failed tests"
    list_display = ["id", "status", "attempts", "received_at", "due_at"]
    list_filter = ["status"]
    ordering = ["-received_at"]
    actions = ["analyse_again"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[LungTest]:
        return LungTest.objects.filter(Q(due_at__isnull=False) | Q(status=Status.FAILED)).order_by("-received_at")

    @admin.action(description="Analyse again")
    def analyse_again(self, request: HttpRequest, tests: QuerySet[LungTest]) -> None:
        self.message_user(request, f"Queued: {request_reanalysis(actor=_actor(request), tests=tests)}.")


@admin.register(OutgoingMail)
class UnsentMail(Listing):
    """Without subject, text or a patient's address: a text may hold a password link."""

    title = "Unsent mail"
    list_display = ["id", "about", "sent_to", "created_at", "attempts", "last_error", "due_at"]
    actions = ["send_now"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[OutgoingMail]:
        return OutgoingMail.objects.filter(sent_at=None).select_related("recipient")

    def about(self, mail: OutgoingMail) -> str:
        return mail.key.partition(":")[0]

    def sent_to(self, mail: OutgoingMail) -> str:
        return mail.to if mail.recipient and not mail.recipient.is_patient else "a patient, or someone invited"

    @admin.action(description="Try again now")
    def send_now(self, request: HttpRequest, mails: QuerySet[OutgoingMail]) -> None:
        self.message_user(request, f"Queued: {retry_now(actor=_actor(request), mails=mails)}.")
