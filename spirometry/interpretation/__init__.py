"""From numbers to what they suggest. A clinician diagnoses."""

from spirometry.interpretation.asthma import AsthmaFeatures, asthma_control, asthma_severity
from spirometry.interpretation.bronchodilator import bronchodilator_response
from spirometry.interpretation.ers_ats import pattern, z_severity
from spirometry.interpretation.gather import Context, interpret
from spirometry.interpretation.gold import DEFAULT_GOLD_EDITION, GOLD_EDITIONS, gold_grade, gold_group
from spirometry.interpretation.record import Interpretation
from spirometry.interpretation.screening import LOW_SPO2_PERCENT, Screening, screen

__all__ = [
    "DEFAULT_GOLD_EDITION",
    "GOLD_EDITIONS",
    "LOW_SPO2_PERCENT",
    "AsthmaFeatures",
    "Context",
    "Interpretation",
    "Screening",
    "asthma_control",
    "asthma_severity",
    "bronchodilator_response",
    "gold_grade",
    "gold_group",
    "interpret",
    "pattern",
    "screen",
    "z_severity",
]
