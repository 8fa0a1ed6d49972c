"""Reasons not to blow hard. The portal's page asks the same before each test."""

from mobile_agent.guide import Guide, Page

REASONS_NOT_TO_BLOW = (
    "Too breathless to speak a sentence",
    "Chest pain, or coughing up blood",
    "A heart attack or stroke in the last month",
    "An operation on your chest, belly, eyes, ears or head in the last month",
    "A recent collapsed lung, or an aneurysm",
    "A doctor told you not to blow hard",
)
INSTEAD_OF_BLOWING = (
    "If you are too breathless to speak, have chest pain, or are coughing up more than a streak of blood, "
    "call your emergency number now.",
    "Otherwise, call your care team today and ask when you can test again.",
)


def is_safe_to_blow(guide: Guide) -> bool:
    page = Page("Do any of these apply?", [f"• {reason}" for reason in REASONS_NOT_TO_BLOW])
    return guide.choose(page, ["No, none of these", "Yes, or I am not sure"]) == 0
