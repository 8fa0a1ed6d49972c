"""Simulated people, made inside an installation."""

from datetime import date
from typing import Any

from django.test import Client

from patients.accounts.actions import create_user, issue_token
from patients.accounts.models import Role, User
from patients.cohorts.models import Cohort, CohortAdmin
from patients.people.actions import add_patient, give_consent
from patients.people.models import Patient


def new_user(login: str, role: str) -> User:
    return create_user(actor=None, login=f"{login}@example.org", role=role, name=login, password=None)


def new_patient(login: str, doctor: User, **details: Any) -> Patient:
    user = new_user(login, Role.PATIENT)
    details |= {"name": f"Simulated {login.title()}", "sex": "male", "birth_date": date(1956, 3, 1), "simulated": True}
    patient = add_patient(actor=None, user=user, care_team=[doctor], height_cm=172, **details)
    give_consent(actor=user, patient=patient, version=1, text="Simulated.")
    return patient


def token_of(user: User | None) -> str:
    assert user
    return issue_token(actor=None, user=user, label="Harness")[1]


def patients_with_tokens(count: int) -> list[str]:
    doctor = new_user("doctor", Role.PULMONOLOGIST)
    return [token_of(new_patient(f"person{number}", doctor).user) for number in range(count)]


def admin_with_cohort() -> list[str]:
    """The cohort's id, and the key of a session in which its admin is signed in."""
    admin = new_user("admin", Role.STUDY_ADMIN)
    cohort = Cohort.objects.create(title="Simulated cohort", simulated=True)
    CohortAdmin.objects.create(cohort=cohort, user=admin)
    client = Client()
    client.force_login(admin)
    return [str(cohort.pk), client.cookies["sessionid"].value]
