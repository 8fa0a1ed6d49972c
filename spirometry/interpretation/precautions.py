"""When not to blow hard, and what to tell someone on a bad day. The browser and the agent both say this.

The alert rules wait for a second bad day before they trouble the clinic. The patient should not wait with them.
"""

from collections.abc import Mapping, Sequence

from spirometry.interpretation.advice import LOW_OXYGEN
from spirometry.wording import translatable as _

REASONS_NOT_TO_BLOW = (
    _("Too breathless to speak a sentence"),
    _("Chest pain, or coughing up blood"),
    _("A heart attack or stroke in the last month"),
    _("An operation on your chest, belly, eyes, ears or head in the last month"),
    _("A recent collapsed lung, or an aneurysm"),
    _("A doctor told you not to blow hard"),
)
INSTEAD_OF_BLOWING = (
    _(
        "If you are too breathless to speak, have chest pain, or are coughing up more than a streak of blood, "
        "call your emergency number now."
    ),
    _("Otherwise, call your care team today and ask when you can test again."),
)
CONCERNS = {
    "blood": _(
        "Blood in your phlegm needs a doctor's opinion today, so call your care team, and do not blow hard until "
        "they agree. If it is more than a streak, call your emergency number."
    ),
    "much_worse": _(
        "You said that your breathing is much worse. Follow your action plan and call your care team today, "
        "whatever your test shows. If you are struggling to breathe, call your emergency number."
    ),
    "oxygen": LOW_OXYGEN,
    "worse": _(
        "You said that your breathing or your phlegm is worse than usual. Follow your action plan, whatever your "
        "test shows, and call your care team if it does not ease."
    ),
}

# Answers to the built-in diary.
_MUCH_WORSE = 2
_DISCOLOURED, _BLOODY = 1, 2


def concerns_in(diaries: Sequence[Mapping[str, int]], *, low_oxygen: bool) -> list[str]:
    """Keys of `CONCERNS`, the most pressing first. `diaries` come newest first; older ones count only for blood."""
    latest = diaries[0] if diaries else {}
    breathlessness = latest.get("breathlessness", 0)
    found = {
        "blood": any(diary.get("sputum_colour") == _BLOODY for diary in diaries),
        "much_worse": breathlessness >= _MUCH_WORSE,
        "oxygen": low_oxygen,
        "worse": breathlessness < _MUCH_WORSE and (breathlessness or latest.get("sputum_colour") == _DISCOLOURED),
    }
    return [name for name, applies in found.items() if applies]
