"""The engine: from the sound of a blow to flow curves, indices and their meaning."""

from spirometry.analysis import analyze
from spirometry.calibration import Calibration, CalibrationError, calibrate, fit_device_profile
from spirometry.capture import CaptureSetup
from spirometry.curves import analyze_curves
from spirometry.decoding import decode
from spirometry.indices import Indices, measure
from spirometry.interpretation import interpret, screen
from spirometry.methods import METHODS, MethodError
from spirometry.recording import DecodeError, LimitError, Recording
from spirometry.reference import predict
from spirometry.result import Blow, FlowCurve, Result
from spirometry.room import check_room
from spirometry.subject import Subject

__all__ = [
    "METHODS",
    "Blow",
    "Calibration",
    "CalibrationError",
    "CaptureSetup",
    "DecodeError",
    "FlowCurve",
    "Indices",
    "LimitError",
    "MethodError",
    "Recording",
    "Result",
    "Subject",
    "analyze",
    "analyze_curves",
    "calibrate",
    "check_room",
    "decode",
    "fit_device_profile",
    "interpret",
    "measure",
    "predict",
    "screen",
]
