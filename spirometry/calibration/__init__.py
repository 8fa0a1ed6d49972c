"""Tying sound to litres with spirometer values from the same visit."""

from spirometry.calibration.fitting import calibrate, fit_device_profile
from spirometry.calibration.model import Calibration, CalibrationError, FitRow

__all__ = ["Calibration", "CalibrationError", "FitRow", "calibrate", "fit_device_profile"]
