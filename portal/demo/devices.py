from datetime import timedelta

from patients.devices.actions import issue_pairing_code
from patients.people.models import Patient

# A demo is often left running long before anyone tries the agent, and its patients are simulated.
DEMO_CODE_LIFETIME = timedelta(days=7)


def pairing_code(patient: Patient) -> str:
    return issue_pairing_code(actor=None, patient=patient, lifetime=DEMO_CODE_LIFETIME)
