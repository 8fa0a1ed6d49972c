"""Setting up a cohort: its details, arms, consent text, schedule and way of measuring."""

from collections.abc import Iterable
from datetime import date, time, timedelta
from typing import Any

from django.db import IntegrityError, transaction

from patients.accounts.models import User
from patients.audit import trail
from patients.cohorts.models import Arm, Cohort, CohortAdmin, EarlierConsentText, Schedule
from patients.common.errors import Refused

METHODS_WITH_RIG = ("mcopd", "mcopd-nearest")


@transaction.atomic
def create_cohort(*, actor: User, consent_text: str, arm_names: Iterable[str] = (), **details: Any) -> Cohort:
    """`details` are fields of `Cohort`. The actor becomes its admin, and it starts with a daily schedule."""
    cohort = Cohort.objects.create(consent_text=_tidy(consent_text), **details)
    CohortAdmin.objects.create(cohort=cohort, user=actor)
    Schedule.objects.create(cohort=cohort, starts_on=cohort.today())
    trail.changed(actor, "cohort.create", cohort=cohort)
    for name in arm_names:
        add_arm(actor=actor, cohort=cohort, name=name)
    return cohort


@transaction.atomic
def update_cohort(*, actor: User, cohort: Cohort, **details: Any) -> None:
    for name, value in details.items():
        setattr(cohort, name, value)
    cohort.save(update_fields=list(details))
    trail.changed(actor, "cohort.update", cohort=cohort, fields=sorted(details))


@transaction.atomic
def delete_cohort(*, actor: User, cohort: Cohort) -> None:
    if cohort.patients.exists():
        raise Refused("Only a cohort without patients can be deleted. Erase its patients first.")
    trail.changed(actor, "cohort.delete", cohort=cohort)
    cohort.delete()


@transaction.atomic
def revise_consent_text(*, actor: User, cohort: Cohort, text: str, replaces_version: int) -> bool:
    """Publish the next version, unless the words are the same. Returns whether they changed."""
    current = Cohort.objects.select_for_update().get(pk=cohort.pk)
    if _tidy(text) == _tidy(current.consent_text):
        return False
    if current.consent_version != replaces_version:
        raise Refused("Another admin has changed the text meanwhile. Copy yours, read theirs in Settings, and retry.")
    EarlierConsentText.objects.create(cohort=cohort, version=current.consent_version, text=current.consent_text)
    cohort.consent_text, cohort.consent_version = _tidy(text), current.consent_version + 1
    cohort.save(update_fields=["consent_text", "consent_version"])
    trail.changed(actor, "cohort.consent_text", cohort=cohort, version=cohort.consent_version)
    return True


def _tidy(text: str) -> str:
    return "\n".join(line.rstrip() for line in text.strip().splitlines())


@transaction.atomic
def add_arm(*, actor: User, cohort: Cohort, name: str) -> Arm:
    arm = Arm(cohort=cohort)
    _name_arm(arm, name)
    trail.changed(actor, "arm.add", cohort=cohort, target=arm)
    return arm


@transaction.atomic
def rename_arm(*, actor: User, arm: Arm, name: str) -> None:
    _name_arm(arm, name)
    trail.changed(actor, "arm.rename", cohort=arm.cohort, target=arm)


def _name_arm(arm: Arm, name: str) -> None:
    arm.name = " ".join(name.split())
    taken = Refused(f"There is already an arm called “{arm.name}”. Give each arm its own name.", field="name")
    # Imports match arms by name in any case, so names may not differ by case alone.
    if any(other.name.casefold() == arm.name.casefold() for other in arm.cohort.arms.exclude(pk=arm.pk)):
        raise taken
    try:
        with transaction.atomic():
            arm.save()
    except IntegrityError:
        raise taken from None


@transaction.atomic
def remove_arm(*, actor: User, arm: Arm) -> None:
    if arm.patients.exists():
        raise Refused(f"“{arm.name}” has patients. Move them to another arm first.")
    trail.changed(actor, "arm.remove", cohort=arm.cohort, target=arm)
    arm.delete()


@transaction.atomic
def change_schedule(
    *,
    actor: User,
    cohort: Cohort,
    starts_on: date,
    weekdays: Iterable[str],
    window_start: time | None = None,
    window_end: time | None = None,
    **asked: Any,
) -> Schedule:
    """Set the rule from `starts_on` until the next planned change. Earlier days keep the rule they had.

    `asked` are `ask_spo2`, `ask_diary` and `questionnaires`.
    """
    days = "".join(sorted(set(weekdays)))
    if starts_on < cohort.today():
        raise Refused("Past days keep the schedule they had. Choose today or a later day.", field="starts_on")
    if not days:
        raise Refused("Choose at least one day of the week.", field="weekdays")
    if (window_start is None) != (window_end is None):
        raise Refused("Give both ends of the time window, or neither.", field="window_end")
    if window_start is not None and window_end is not None and window_end <= window_start:
        raise Refused("The window must close after it opens, on the same day.", field="window_end")
    _pin_the_past(cohort)
    rule = {"weekdays": days, "window_start": window_start, "window_end": window_end, **asked}
    schedule, _ = Schedule.objects.update_or_create(cohort=cohort, starts_on=starts_on, defaults=rule)
    trail.changed(actor, "cohort.schedule", cohort=cohort, target=schedule)
    return schedule


def _pin_the_past(cohort: Cohort) -> None:
    """The first rule also governs the days before it, so it needs a row of its own once any such day counted."""
    today = cohort.today()
    first = cohort.schedules.first() or Schedule(cohort=cohort, starts_on=today)
    if first.starts_on >= today and cohort.patients.filter(enrolled_on__lt=today).exists():
        first.starts_on = today - timedelta(days=1)
    first.save()


@transaction.atomic
def cancel_schedule_change(*, actor: User, schedule: Schedule) -> None:
    if schedule.starts_on <= schedule.cohort.today():
        raise Refused("That schedule has begun. Change the schedule from a later day instead.")
    trail.changed(actor, "cohort.schedule_cancel", cohort=schedule.cohort, target=schedule)
    schedule.delete()


@transaction.atomic
def choose_method(
    *,
    actor: User,
    cohort: Cohort,
    method: str,
    reference_equation: str,
    rig: dict[str, Any] | None = None,
    drop_rig: bool = False,
) -> None:
    """`rig` is a checked rig calibration; without it the cohort keeps the one it has, unless `drop_rig`."""
    rig = rig or (None if drop_rig else cohort.rig_calibration)
    if method in METHODS_WITH_RIG and not rig:
        raise Refused("The mCOPD methods need a rig calibration. Upload its file.", field="rig")
    update_cohort(actor=actor, cohort=cohort, method=method, reference_equation=reference_equation, rig_calibration=rig)
