"""Asking about reasons not to blow hard."""

from mobile_agent.guide import Guide, Page
from spirometry.interpretation.precautions import REASONS_NOT_TO_BLOW


def is_safe_to_blow(guide: Guide) -> bool:
    page = Page("Do any of these apply?", [f"• {reason}" for reason in REASONS_NOT_TO_BLOW])
    return guide.choose(page, ["No, none of these", "Yes, or I am not sure"]) == 0
