from patients.people.models import Patient


def pairing_code(patient: Patient) -> str:
    return ""
