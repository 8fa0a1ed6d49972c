import numpy as np
import pytest

from spirometry import Recording, check_room
from tests.spirometry.blowing import RATE_HZ, noise, with_added


def test_a_tap_does_not_make_a_quiet_room_noisy():
    room = check_room(with_added(Recording(noise(1.5, 10 ** (-70 / 20)), RATE_HZ), noise(0.05, 0.3), 0.2))
    assert (room.quiet, room.coaching) == (True, "")
    assert room.level_db == pytest.approx(-70.5, abs=1)


def test_a_loud_room_gets_advice():
    room = check_room(Recording(noise(1, 0.02), RATE_HZ))
    assert not room.quiet
    assert "quieter place" in room.coaching


def test_a_muted_microphone_is_noticed():
    assert check_room(Recording(np.zeros(RATE_HZ), RATE_HZ)).silent


def test_a_moment_is_too_short():
    with pytest.raises(ValueError, match="too short"):
        check_room(Recording(noise(0.05), RATE_HZ))
