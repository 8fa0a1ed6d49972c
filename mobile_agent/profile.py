"""What the portal knows about the patient, kept so that results and advice need no network."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from mobile_agent import storage
from mobile_agent.errors import AgentError, StorageError
from spirometry import Calibration, Subject
from spirometry.capture import CaptureSetup
from spirometry.trends import Thresholds

DAYS_PER_YEAR = 365.25


@dataclass(frozen=True)
class Yardstick:
    """What a test with one setup is measured by. The values come from earlier tests with that same setup."""

    calibration: Calibration | None = None
    usual_fev1_l: float | None = None
    lowest_usual_fev1_l: float | None = None
    best_fev1_l: float | None = None
    best_pef_l_s: float | None = None


@dataclass(frozen=True)
class Profile:
    patient_id: str
    name: str
    method: str
    rig: dict[str, Any] | None  # The cohort's rig calibration, which the mcopd method needs.
    reference_equation: str
    thresholds: Thresholds
    spo2_warning_percent: float
    pretest_done: bool
    yardsticks: dict[tuple[str, str, str], Yardstick]  # By route, audio source and position.
    answer: dict[str, Any]  # As the server sent it.

    @classmethod
    def from_server(cls, answer: dict[str, Any]) -> "Profile":
        """Fields that a newer server adds are ignored."""
        try:
            patient = answer["patient"]
            known = {name: value for name, value in answer["thresholds"].items() if hasattr(Thresholds, name)}
            return cls(
                patient_id=patient["id"],
                name=patient["name"] + (" (simulated)" if patient["simulated"] else ""),
                method=answer["method"],
                rig=answer["rig"],
                reference_equation=answer["reference_equation"],
                thresholds=Thresholds(**known),
                spo2_warning_percent=answer["spo2_warning_percent"],
                pretest_done=answer["pretest_done"],
                yardsticks={
                    (setup["route"], setup["audio_source"], setup["position"]): _yardstick(setup)
                    for setup in answer["setups"]
                },
                answer=answer,
            )
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise AgentError("This app cannot read the details that your clinic sent. Update the app.") from error

    @classmethod
    def load(cls, folder: Path) -> "Profile":
        if (record := storage.read_record(folder / "profile.json")) is None:
            raise StorageError("Your details have not been fetched from the clinic. Sync once while online.")
        return cls.from_server(record)

    def save(self, folder: Path) -> None:
        storage.write_record(folder / "profile.json", self.answer)

    def yardstick(self, setup: CaptureSetup) -> Yardstick:
        return self.yardsticks.get((setup.route, setup.audio_source, setup.position), Yardstick())

    def subject_on(self, day: date) -> Subject | None:
        patient = self.answer["patient"]
        if not (patient["sex"] and patient["birth_date"] and patient["height_cm"]):
            return None
        age_years = (day - date.fromisoformat(patient["birth_date"])).days / DAYS_PER_YEAR
        try:
            return Subject(patient["sex"], age_years, patient["height_cm"], patient["ethnicity"] or None)
        except ValueError:
            return None  # A wrong clock gives an impossible age, and must not cost the test.


def _yardstick(setup: dict[str, Any]) -> Yardstick:
    return Yardstick(
        calibration=Calibration.from_dict(setup["calibration"]) if setup["calibration"] else None,
        usual_fev1_l=setup["usual_fev1_l"],
        lowest_usual_fev1_l=setup["lowest_usual_fev1_l"],
        best_fev1_l=setup["best_fev1_l"],
        best_pef_l_s=setup["best_pef_l_s"],
    )
