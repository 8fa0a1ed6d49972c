"""Run inside an installation: makes a pulmonologist and simulated patients, and prints their tokens as JSON."""

import json
import sys
from datetime import date

import django


def main(count: int) -> None:
    django.setup()
    from patients.accounts.actions import create_user, issue_token
    from patients.accounts.models import Role
    from patients.people.actions import add_patient, give_consent

    doctor = create_user(actor=None, login="doctor@example.org", role=Role.PULMONOLOGIST, name="Dr", password=None)
    tokens = []
    for number in range(count):
        name = f"Simulated Person{number}"
        user = create_user(actor=None, login=f"person{number}@example.org", role=Role.PATIENT, name=name, password=None)
        details = {"name": name, "sex": "male", "birth_date": date(1956, 3, 1), "simulated": True}
        patient = add_patient(actor=None, user=user, care_team=[doctor], height_cm=172, **details)  # type: ignore[arg-type]
        give_consent(actor=user, patient=patient, version=1, text="Simulated.")
        tokens.append(issue_token(actor=None, user=user, label="Harness")[1])
    print(json.dumps(tokens))


if __name__ == "__main__":
    main(int(sys.argv[1]))
