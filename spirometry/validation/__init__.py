"""How well microphone tests agree with a spirometer: the statistics, benchmark sets, and scoring without leaks."""

from spirometry.validation.baselines import BASELINES, baselines
from spirometry.validation.benchmark_set import BenchmarkSet, SetError, manifest_text, open_set, write_set
from spirometry.validation.pairs import INDICES, Measured, Pair
from spirometry.validation.papers import PAPERS, PaperFigures
from spirometry.validation.scoring import Score, estimate_pairs, score, summarise
from spirometry.validation.statistics import (
    Agreement,
    Detection,
    Repeatability,
    agreement,
    obstruction_detection,
    repeatability,
)

__all__ = [
    "BASELINES",
    "INDICES",
    "PAPERS",
    "Agreement",
    "BenchmarkSet",
    "Detection",
    "Measured",
    "Pair",
    "PaperFigures",
    "Repeatability",
    "Score",
    "SetError",
    "agreement",
    "baselines",
    "estimate_pairs",
    "manifest_text",
    "obstruction_detection",
    "open_set",
    "repeatability",
    "score",
    "summarise",
    "write_set",
]
