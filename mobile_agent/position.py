"""How far from the mouth the phone is held. The choice is kept, because results compare only within one position."""

from pathlib import Path

from mobile_agent import storage
from mobile_agent.errors import StorageError
from mobile_agent.guide import Page

LABELS = {"5cm": "Close: 5 cm", "30cm": "Further away: 30 cm"}
INSTRUCTIONS = {
    "5cm": "Hold the phone 5 cm (three fingers) from your mouth, the screen facing you.",
    "30cm": "Hold the phone 30 cm (about a forearm) from your mouth, the screen facing you.",
}
QUESTION = Page(
    "How far away do you hold the phone?",
    ["Use the distance your clinic showed you, and keep to it. Tests at different distances cannot be compared."],
)


def remembered(folder: Path) -> str | None:
    try:
        position = (storage.read_record(folder / "settings.json") or {}).get("position")
    except StorageError:
        return None  # The patient is asked again.
    return position if position in LABELS else None


def remember(folder: Path, position: str) -> None:
    storage.write_record(folder / "settings.json", {"position": position})
