"""Score the methods on a benchmark set: a study's microphone tests, paired with spirometer values."""

import argparse
import json
from dataclasses import asdict
from itertools import groupby
from pathlib import Path

from spirometry.cli import options
from spirometry.cli.text import bullets, number, paragraphs, printable, span, table
from spirometry.methods import METHODS
from spirometry.reference import DEFAULT_EQUATION, EQUATIONS
from spirometry.rig import RigCalibration
from spirometry.validation import BASELINES, INDICES, Score, open_set, score

_HOW_TO_READ = (
    "Error is the mean of |estimate - spirometer| / spirometer. Limits are Bland-Altman's 95% limits of agreement.",
    "A personal calibration comes from the person's earlier days, a device profile from other people. "
    "So rows differ in their pairs: compare 'personal' with 'last clinic value'.",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="an exported set, or its ZIP")
    parser.add_argument("--json", action="store_true", help="print the statistics as JSON")
    parser.add_argument("--method", action="append", choices=METHODS, help="only this one; may be repeated")
    parser.add_argument("--rig", type=Path, metavar="FILE", help="from `spirometry rig`, for mcopd and mobspiro")
    parser.add_argument("--equation", choices=EQUATIONS, default=DEFAULT_EQUATION, help="for the predicted value")


def run(arguments: argparse.Namespace) -> None:
    rig = RigCalibration.load(arguments.rig) if arguments.rig else None
    with open_set(arguments.folder) as benchmark:
        if not benchmark.pairs:
            raise options.CommandError("The set holds no pairs. Export it again once some visits are paired.")
        methods = dict.fromkeys(arguments.method or METHODS)
        scores, notes = score(benchmark.pairs, benchmark.read, methods=methods, rig=rig, equation=arguments.equation)
    if arguments.json:
        print(json.dumps({"scores": [asdict(one) for one in scores], "notes": notes}, allow_nan=False))
        return
    groups = groupby(scores, key=lambda one: (one.simulated, one.device_model))
    print(paragraphs(*(_group(list(group)) for _, group in groups), bullets((*_HOW_TO_READ, *notes))))


def _group(scores: list[Score]) -> str:
    model = scores[0].device_model
    phones = "all phones" if model is None else printable(model) or "unknown phone"
    title = f"{'SIMULATED' if scores[0].simulated else 'Real'} recordings, {phones}"
    agreements = (_agreement(scores, index) for index in INDICES)
    return paragraphs(f"{title}\n{'=' * len(title)}", *agreements, _obstruction(scores), _repeatability(scores))


def _name(one: Score) -> str:
    return f"{one.estimator} (no audio)" if one.estimator in BASELINES else one.estimator


def _agreement(scores: list[Score], index: str) -> str:
    rows = [
        (
            _name(one),
            f"{found.n} of {one.pairs}",
            number(found.mean_percent_error, ".1f"),
            number(found.bias, "+z.2f"),
            span(found.limits, "+z.2f"),
            number(found.correlation),
        )
        for one in scores
        if (found := one.agreement[index]).n or index == "fev1_l"
    ]
    return table([(INDICES[index], "pairs", "error %", "bias", "limits", "r"), *rows]) if rows else ""


def _obstruction(scores: list[Score]) -> str:
    rows = [
        (
            _name(one),
            _share(one.obstruction.true_positives, one.obstruction.false_negatives),
            _share(one.obstruction.true_negatives, one.obstruction.false_positives),
        )
        for one in scores
        if one.agreement["fev1_fvc"].n
    ]
    return table([("FEV1/FVC below 0.70", "sensitivity", "specificity"), *rows]) if rows else ""


def _share(right: int, wrong: int) -> str:
    return f"{right / (right + wrong):.0%} ({right} of {right + wrong})" if right + wrong else "-"


def _repeatability(scores: list[Score]) -> str:
    rows = [
        (_name(one), str(found.n), number(found.within_sd), number(found.cv_percent, ".1f"))
        for one in scores
        if (found := one.repeatability).n
    ]
    return table([("FEV1 between blows", "tests", "SD L", "CV %"), *rows]) if rows else ""
