"""How a blow was recorded."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CaptureSetup:
    """Everything that changes how loud a given flow sounds. A calibration holds for one setup only.

    An empty string means unknown.
    """

    device_id: str = ""
    route: str = ""  # "browser", "agent" or "file"
    audio_source: str = ""  # Android's source, such as "unprocessed", or the browser's processing state
    position: str = ""  # "5cm" or "30cm" from the mouth
