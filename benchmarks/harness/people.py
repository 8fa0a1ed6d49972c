"""Simulated people, made inside an installation."""

from datetime import date
from typing import Any

from patients.accounts.actions import create_user, issue_token
from patients.accounts.models import Role, User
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
