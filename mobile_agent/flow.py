"""One whole test, on any platform and through any guide. It needs no network."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from mobile_agent import position, report, safety
from mobile_agent.blowing import Blowing
from mobile_agent.check_in import CheckIn
from mobile_agent.errors import StorageError
from mobile_agent.guide import Guide, Page, Stopped
from mobile_agent.hardware import Platform
from mobile_agent.outbox import Outbox
from mobile_agent.pairing import device_id, paired_profile
from spirometry.capture import CaptureSetup
from spirometry.interpretation.precautions import INSTEAD_OF_BLOWING

DO_NOT_BLOW = "Do not take the breath test now."


def take_test(
    folder: Path, platform: Platform, guide: Guide, *, send: Callable[[], None] = lambda: None, questions: bool = True
) -> Page | None:
    """The report to show, or None when the patient stopped before there was anything to say.

    `send` starts a sync without waiting for it, so that a dangerous answer reaches the clinic before the test ends.
    """
    profile, outbox = paired_profile(folder), Outbox(folder)
    check_in, blowing, must_not_blow = CheckIn(guide, outbox, profile, send), None, False
    try:
        with outbox.testing(), platform.screen_kept_on(), suppress(Stopped):
            if questions:
                check_in.run()
            must_not_blow = bool(check_in.danger) or check_in.saw_blood or not safety.is_safe_to_blow(guide)
            if not must_not_blow:
                setup = CaptureSetup(device_id(folder), "agent", position=_position(folder, guide))
                blowing = Blowing(guide, platform, outbox, profile, setup)
                blowing.run()
    except StorageError as error:
        if not check_in.danger:
            raise
        return report.danger_page(check_in.danger, [DO_NOT_BLOW, str(error)])  # A full disk must not hide the advice.
    if check_in.danger:
        return report.danger_page(check_in.danger, [DO_NOT_BLOW])
    oxygen = [] if check_in.spo2_percent is None else [f"Oxygen level {check_in.spo2_percent}%."]
    remarks = [*check_in.warnings, *oxygen]
    if must_not_blow:
        return Page("Please do not blow today", [*INSTEAD_OF_BLOWING, *remarks], urgent=True)
    if blowing and blowing.result:
        screening = report.screening_lines(blowing.result, profile, check_in.pretest) if check_in.pretest else []
        page = report.result_page(blowing.result, profile, blowing.setup, more=[*oxygen, *screening])
        return report.led_by_warnings(page, check_in.warnings)
    return Page("Saved, without a breath test", remarks) if remarks else None


def _position(folder: Path, guide: Guide) -> str:
    if not (chosen := position.remembered(folder)):
        chosen = list(position.LABELS)[guide.choose(position.QUESTION, list(position.LABELS.values()))]
        position.remember(folder, chosen)
    return chosen
