from types import SimpleNamespace

import pytest
from django.core.cache import cache
from hypothesis import HealthCheck, settings

from patients.accounts.models import Role
from tests.factories import make_cohort, make_patient, make_user

settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow])
settings.load_profile("seeded")


@pytest.fixture
def cast(db):
    """`patient` is in `admin`'s cohort and under `clinician`'s care; each `other_` is a stranger to them."""
    cache.clear()
    people = SimpleNamespace()
    for prefix in ("", "other_"):
        admin, clinician = make_user(Role.STUDY_ADMIN), make_user(Role.PULMONOLOGIST)
        cohort = make_cohort(admin)
        cohort.clinicians.add(clinician)
        patient = make_patient(clinician, cohort=cohort)
        for name, value in {"admin": admin, "clinician": clinician, "cohort": cohort, "patient": patient}.items():
            setattr(people, prefix + name, value)
    return people
