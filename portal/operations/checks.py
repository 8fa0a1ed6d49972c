"""What `check --deploy` asks of a clinic, beyond Django's own list."""

from typing import Any

from django.conf import settings
from django.core import checks


@checks.register(checks.Tags.security, deploy=True)
def fit_for_a_clinic(**kwargs: Any) -> list[checks.CheckMessage]:
    needs = [
        (settings.CLINIC, "The site has no HTTPS address.", "Set BREATHLINE_SITE_URL=https://..."),
        (settings.MAIL_IS_SET_UP, "Alerts and password resets go to files, not to people.", "Set EMAIL_URL."),
        (
            "@localhost" not in settings.DEFAULT_FROM_EMAIL,
            "Mail servers will refuse the sender's address.",
            "Set BREATHLINE_FROM_EMAIL.",
        ),
        (
            settings.REQUIRE_SECOND_FACTOR,
            "Staff can sign in with a password alone.",
            "Use an HTTPS address, and leave BREATHLINE_REQUIRE_SECOND_FACTOR unset.",
        ),
        (settings.REDIS_URL, "Only `breathline serve` can analyse tests without a Redis.", "Set REDIS_URL."),
    ]
    return [
        checks.Warning(problem, hint=remedy, id=f"breathline.W{number:03}")
        for number, (met, problem, remedy) in enumerate(needs, 1)
        if not met
    ]
