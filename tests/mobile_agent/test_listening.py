from threading import Event

import numpy as np
import pytest

from mobile_agent.errors import MicrophoneError
from mobile_agent.hardware import AudioStream
from mobile_agent.listening import Listener, level_dbfs

RATE_HZ = 8000


def record(*stretches):
    """Listen for a blow in noise given as (seconds, amplitude), followed by a quiet room."""
    amplitude = np.concatenate([np.full(round(s * RATE_HZ), level) for s, level in (*stretches, (40, 10))])
    sound = (amplitude * np.random.default_rng(0).standard_normal(len(amplitude))).astype(np.int16)
    reads = iter(np.array_split(sound, len(sound) // 333))
    return Listener(AudioStream(lambda: next(reads), RATE_HZ, "", {}), Event(), lambda _level: None).record_blow()


@pytest.mark.parametrize(
    ("stretches", "duration_s"),
    [
        pytest.param([(2, 10), (0.1, 5000), (1, 500)], 8, id="a short blow still gets six seconds"),
        pytest.param([(2, 10), (0.1, 5000), (11, 40)], 14.5, id="a long faint tail is heard out"),
        pytest.param([(1, 10), (1, 300), (3, 10), (0.1, 5000), (1, 500)], 11, id="a loud breath in is not the blow"),
        pytest.param([(0.5, 0), (1.5, 10), (0.1, 5000), (1, 500)], 8, id="zeros at the start are not the floor"),
        pytest.param([], 15, id="nobody blows"),
        pytest.param([(5, 10), (0.1, 5000), (60, 500)], 30, id="a noise that never ends"),
    ],
)
def test_when_a_recording_stops(stretches, duration_s):
    assert record(*stretches).duration_s == pytest.approx(duration_s, abs=0.3)


@pytest.mark.parametrize("stretches", [[(2, 0)], [(2, 10), (0.5, 5000), (1, 0)]], ids=["muted", "cut in mid-blow"])
def test_digital_silence_is_refused(stretches):
    with pytest.raises(MicrophoneError, match="only silence"):
        record(*stretches)


def test_level_of_a_known_tone_ignores_an_offset():
    tone = 3276.8 * np.sin(np.arange(8000) * np.pi / 4) + 5000
    assert level_dbfs(tone.astype(np.int16)) == pytest.approx(-23.01, abs=0.02)
