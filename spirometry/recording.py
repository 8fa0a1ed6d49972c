"""Decoded sound, and the errors of getting it."""

import io
import wave
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

MAX_FILE_BYTES = 50 * 1024 * 1024
MAX_DURATION_S = 120


class DecodeError(ValueError):
    """A file cannot be read as sound. The message names the cause and the remedy."""


class LimitError(DecodeError):
    """A file is larger or longer than the engine accepts."""


@dataclass(frozen=True, eq=False)
class Recording:
    """One channel of sound: `samples` has shape (n,) and full scale -1..1."""

    samples: NDArray[np.floating]
    sample_rate_hz: int
    warnings: tuple[str, ...] = ()

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.sample_rate_hz

    def to_wav(self) -> bytes:
        """The sound as a 16-bit mono WAV file. Samples past full scale are clipped."""
        steps = np.clip(np.rint(np.nan_to_num(self.samples) * 32768.0), -32768, 32767)
        file = io.BytesIO()
        with wave.open(file, "wb") as wav:
            wav.setparams((1, 2, int(self.sample_rate_hz), len(steps), "NONE", ""))
            wav.writeframes(steps.astype(np.int16).tobytes())
        return file.getvalue()
