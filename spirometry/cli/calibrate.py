"""Tie a person's blows to spirometer values of the same visit, or pool people into a device profile."""

import argparse
from pathlib import Path

from spirometry import typed
from spirometry.calibration import Calibration, calibrate, fit_device_profile
from spirometry.cli import options
from spirometry.cli.text import bullets, number, paragraphs, table

_DEFAULT_OUT = Path("calibration.json")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", type=Path, metavar="FILE", help="the visit's recordings; with --profile, calibrations"
    )
    parser.add_argument("--fev1", metavar="L", help="the spirometer's FEV1")
    parser.add_argument("--fvc", metavar="L", help="the spirometer's FVC")
    parser.add_argument("--pef", metavar="L/S", help="the spirometer's PEF, if known; '420 L/min' also works")
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument("--refine", type=Path, metavar="FILE", help="add this visit to an earlier calibration")
    kind.add_argument("--profile", action="store_true", help="pool the calibrations of three or more people")
    parser.add_argument(
        "-o", "--out", "--output", type=Path, metavar="OUT.json", help=f"default: the refined file, or {_DEFAULT_OUT}"
    )
    parser.add_argument("--force", action="store_true", help="replace an existing file")
    options.add_setup(parser)


def run(arguments: argparse.Namespace) -> None:
    out = arguments.out or arguments.refine or _DEFAULT_OUT
    if not (arguments.refine and out.resolve() == arguments.refine.resolve()):
        options.check_output(out, ".json", overwrite=arguments.force)
    calibration = _profile(arguments) if arguments.profile else _personal(arguments)
    with options.writing(out):
        calibration.save(out)
    print(paragraphs(_fit(calibration), f"Saved. Use it with: spirometry analyze FILE... --calibration {out}"))


def _personal(arguments: argparse.Namespace) -> Calibration:
    if arguments.fev1 is None or arguments.fvc is None:
        raise options.CommandError("Give the spirometer's values from the same visit, with --fev1 and --fvc.")
    checked = typed.parse_values(fev1_l=arguments.fev1, fvc_l=arguments.fvc, pef_l_s=arguments.pef)
    return calibrate(
        options.recordings(arguments.files),
        fev1_l=typed.parse_volume_l(arguments.fev1),
        fvc_l=typed.parse_volume_l(arguments.fvc, field="fvc_l"),
        pef_l_s=checked.pef_l_s,
        setup=options.setup(arguments),
        previous=Calibration.load(arguments.refine) if arguments.refine else None,
    )


def _profile(arguments: argparse.Namespace) -> Calibration:
    if arguments.fev1 or arguments.fvc or arguments.pef:
        raise options.CommandError("A profile takes its values from the calibrations. Leave out --fev1, --fvc, --pef.")
    people = {path.resolve(): path for path in arguments.files}.values()
    return fit_device_profile([Calibration.load(path) for path in people], setup=options.setup(arguments))


def _fit(calibration: Calibration) -> str:
    personal, count = calibration.kind == "personal", calibration.visit_count
    rows = [
        (str(row.visit), row.index, number(row.spirometer), number(row.fitted), row.unit, f"{row.error_percent:+z.1f}%")
        for row in calibration.fit
    ]
    return paragraphs(
        f"Personal calibration from {count} visit{'s' * (count > 1)}"
        if personal
        else f"Device profile of {count} people",
        table([("visit" if personal else "person", "", "spirometer", "fitted", "", "error"), *rows], left=(0, 1, 4)),
        bullets(("These are the values it was fitted to, so later tests will be further off.", *calibration.warnings)),
    )
