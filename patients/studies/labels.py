"""The names that study pages give to the engine's methods."""

METHOD_LABELS = {
    "envelope": "Envelope",
    "mobspiro": "MobSpiro",
    "mcopd": "mCOPD",
    "mcopd-nearest": "mCOPD, nearest spectrum",
    "spiroapp": "SpiroApp",
}
CALIBRATION_LABELS = {"personal": "personal calibration", "device": "device profile", "none": "uncalibrated"}


def estimator_label(method: str, calibration_kind: str = "none") -> str:
    name = METHOD_LABELS.get(method, method)
    return f"{name}, {CALIBRATION_LABELS[calibration_kind]}" if method == "envelope" else name
