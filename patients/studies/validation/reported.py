"""What the clinic was shown for each paired test, leaving out results that had seen the answer."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from uuid import UUID

from patients.lung_tests.models import Analysis, LungTest, StoredCalibration, VisitPair
from patients.studies.labels import estimator_label
from spirometry.validation import Measured


@dataclass(frozen=True)
class _Origin:
    """The visits, as (patient, day), that a calibration is on record as resting on."""

    calibration: StoredCalibration
    visits: list[tuple[UUID, date]]

    def is_independent_of(self, test: LungTest) -> bool:
        own_days = [day for patient_id, day in self.visits if patient_id == test.patient_id]
        came_first = self.calibration.applied_at < test.received_at
        if self.calibration.cohort_id:
            return came_first and not own_days
        # A pair can be undone after the fit and made again, so the record alone proves nothing if it has gaps.
        complete = len(self.visits) == len(self.calibration.data.get("visits", ())) > 0
        return (came_first or complete) and all(day < test.local_day for day in own_days)


def reported_estimates(pairs: Sequence[VisitPair]) -> dict[int, dict[str, Measured]]:
    """By pair id and estimator, the newest stored result whose calibration owes nothing to that pair."""
    by_test = {pair.microphone_test_id: pair for pair in pairs}
    versions = list(Analysis.objects.filter(test__in=by_test).defer("details", "interpretation").order_by("version"))
    origins = _origins({one.calibration_id for one in versions if one.calibration_id})
    newest = {}
    for one in versions:
        origin = origins.get(one.calibration_id or 0)
        if origin.is_independent_of(by_test[one.test_id].microphone_test) if origin else one.calibration_kind == "none":
            newest[one.test_id, estimator_label(one.method, one.calibration_kind)] = one.pk
    estimates: dict[int, dict[str, Measured]] = defaultdict(dict)
    for one in Analysis.objects.filter(pk__in=newest.values()).iterator(chunk_size=50):
        estimates[by_test[one.test_id].pk][estimator_label(one.method, one.calibration_kind)] = _measured(one)
    return estimates


def _origins(calibration_ids: set[int]) -> dict[int, _Origin]:
    calibrations = StoredCalibration.objects.filter(pk__in=calibration_ids)
    origins = {calibration.pk: _Origin(calibration, []) for calibration in calibrations}
    for calibration_id, patient_id, day in calibrations.filter(pairs__isnull=False).values_list(
        "pk", "pairs__microphone_test__patient", "pairs__microphone_test__local_day"
    ):
        origins[calibration_id].visits.append((patient_id, day))
    return origins


def _measured(analysis: Analysis) -> Measured:
    fvc_l, ratio = (analysis.fvc_l, analysis.fev1_fvc) if analysis.fvc_reliable else (None, None)
    blows = tuple(blow["fev1_l"] for blow in analysis.details.get("blows", ()) if blow["usable"] and blow["fev1_l"])
    return Measured(analysis.fev1_l, fvc_l, ratio, analysis.pef_l_s, blows)
