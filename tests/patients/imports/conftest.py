import pytest

from tests.factories import make_patient
from tests.patients.imports.files import Importer


@pytest.fixture
def importer(cast):
    return Importer(cast.admin, cast.cohort)


@pytest.fixture
def ann(cast):
    return make_patient(cast.clinician, cohort=cast.cohort, study_id="007", name="Ann Ash", time_zone="Europe/Berlin")
