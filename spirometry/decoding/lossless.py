"""WAV, AIFF and FLAC, through libsndfile."""

import io
import re
import struct

from spirometry.decoding.track import ENDS_EARLY, HEAVY_COMPRESSION, NO_SOUND, Track
from spirometry.recording import DecodeError

_SIGNATURES = (b"RIFF", b"RIFX", b"RF64", b"riff", b"FORM", b"fLaC")
_BLOCK_FRAMES = 1 << 16
_STREAMING_SIZE = 0x7FFF0000  # Recorders that cannot seek back state a size at least this large.
_MOST_CHUNKS = 200
_MPEG_TAGS = (b"\x50\x00", b"\x55\x00")
_EIGHT_BITS = "The sound has only 8 bits, which hides the quiet end of a blow. Record with 16 bits or more."


def read(content: bytes) -> Track | None:
    """The sound, or None for a file that is better left to FFmpeg."""
    if not content.startswith(_SIGNATURES):
        return None
    import soundfile

    ends_early = False
    if content.startswith(b"RIFF") and content[8:12] == b"WAVE":
        if content[20:22] in _MPEG_TAGS:
            return None
        content, ends_early = _with_true_sizes(content)
    try:
        with soundfile.SoundFile(io.BytesIO(content)) as file:
            track = Track(file.samplerate, file.channels)
            if file.frames < _STREAMING_SIZE:
                track.check_length(file.frames)
            while len(block := file.read(_BLOCK_FRAMES, dtype="float32", always_2d=True)):
                track.add(block)
            subtype, stated_frames = file.subtype, file.frames
    except soundfile.SoundFileError:
        return None
    if ends_early or track.frames < stated_frames < _STREAMING_SIZE:
        track.warnings.append(ENDS_EARLY)
    if subtype in ("PCM_U8", "PCM_S8"):
        track.warnings.append(_EIGHT_BITS)
    elif not subtype.startswith(("PCM", "FLOAT", "DOUBLE", "ULAW", "ALAW")):
        track.warnings.append(HEAVY_COMPRESSION)
    return track if track.frames else None


def _with_true_sizes(wav: bytes) -> tuple[bytes, bool]:
    """The WAV with the sizes that an interrupted or streaming recorder left wrong, and whether sound is missing."""
    start = 12
    for _ in range(_MOST_CHUNKS):
        if start + 8 > len(wav):
            break
        name, stated = struct.unpack_from("<4sI", wav, start)
        start += 8
        if name != b"data":
            start += stated + stated % 2
            continue
        present = len(wav) - start
        intact = stated <= present and any(_is_trailer(wav, start + stated + pad) for pad in {0, stated % 2})
        size = stated if intact else present
        if not size:
            raise DecodeError(NO_SOUND)
        header = b"RIFF" + struct.pack("<I", start + size - 8) + wav[8 : start - 4] + struct.pack("<I", size)
        # Some writers count their header into the size, so a few missing bytes mean nothing.
        return header + wav[start : start + size], present + start < stated < _STREAMING_SIZE
    return wav, False


def _is_trailer(wav: bytes, start: int) -> bool:
    """Whether what follows the stated end of the sound is the file's end or metadata, rather than more sound."""
    head = wav[start : start + 8]
    if len(head) < 8 or head.startswith((b"ID3", b"TAG", b"LIST")):
        return True
    return bool(re.match(rb"[\w ]{4}", head)) and int.from_bytes(head[4:], "little") <= len(wav) - start
