"""The papers' fan experiment: recordings of steady air, at speeds read from an anemometer, calibrate one microphone."""

from spirometry.rig.fitting import fit_rig
from spirometry.rig.model import DEFAULT_MOUTHPIECE_MM, RigCalibration, RigError, SpeedCurve

__all__ = ["DEFAULT_MOUTHPIECE_MM", "RigCalibration", "RigError", "SpeedCurve", "fit_rig"]
