"""From a recording to the blows in it."""

from dataclasses import dataclass, replace

from spirometry.hearing.bands import band_power, prepared
from spirometry.hearing.envelope import Envelope, envelope_of
from spirometry.hearing.events import Event, EventFinder
from spirometry.hearing.faults import NOISY_ROOM_DB, faults_of
from spirometry.hearing.floor import digital_silence, room_floor
from spirometry.hearing.likeness import duration_s, is_blow, rise_s
from spirometry.hearing.series import FRAME_RATE_HZ, decibels, frames
from spirometry.indices import measure
from spirometry.methods.envelope import GENERIC_MODEL
from spirometry.quality import Fault, Harm
from spirometry.recording import Recording

_SHORTEST_RECORDING_S = 0.3
_SAME_EFFORT_DB = 9  # A further blow is this close to the loudest; breaths in are mostly far quieter.
_WEAKER_SOUND_DB = 20
_SAME_BREATH_S = 1.2


@dataclass(frozen=True, eq=False)
class HeardBlow:
    start_s: float
    end_s: float
    envelope: Envelope
    signal_to_noise_db: float
    faults: tuple[Fault, ...]


@dataclass(frozen=True)
class Hearing:
    """The blows of one recording in order of time, or the problem that explains why there are none."""

    blows: tuple[HeardBlow, ...] = ()
    problems: tuple[str, ...] = ()


def hear(recording: Recording) -> Hearing:
    samples, sample_rate_hz = prepared(recording)
    power = band_power(samples, sample_rate_hz)
    if len(power) < frames(_SHORTEST_RECORDING_S):
        return Hearing(problems=("no_blow",))
    silent = digital_silence(power)
    floor = room_floor(power, silent)

    found: list[Event] = []
    weaker: list[Event] = []
    others: list[Event] = []
    finder = EventFinder(power, floor, silent)
    for event in finder:
        if not is_blow(event, power, floor, samples, sample_rate_hz):
            others.append(event)
        elif any(_overshadows(louder, event) for louder in others):
            continue
        elif not found or _is_further_blow(event, found):
            found.append(event)
            finder.claim(event, ignore_below_db=event.peak_db - _WEAKER_SOUND_DB)
        else:
            weaker.append(event)
    if not found:
        if others:
            return Hearing(problems=("no_blow", "other_sound"))
        return Hearing(problems=("no_blow", "noisy_room") if decibels(floor.sum()) > NOISY_ROOM_DB else ("no_blow",))

    blows = []
    for event in sorted(found, key=lambda event: event.start):
        envelope = envelope_of(event)
        shape = measure(GENERIC_MODEL.flow_l_s(envelope), FRAME_RATE_HZ)
        faults = tuple(faults_of(event, shape, samples, sample_rate_hz))
        if any(_follows(later, event) and rise_s(later) < 0.15 for later in weaker):
            faults += (Fault("second_breath", Harm.FVC),)
        blow = HeardBlow(event.start / FRAME_RATE_HZ, event.stop / FRAME_RATE_HZ, envelope, event.headroom_db, faults)
        blows.append(blow)
    return Hearing(blows=tuple(_joined(blows)))


def _is_further_blow(event: Event, found: list[Event]) -> bool:
    if any(_leads_into(event, blow) for blow in found):
        return False
    quick = rise_s(event) < 0.2
    apart = not any(_follows(event, blow) or _follows(blow, event) for blow in found)
    under_db = found[0].peak_db - event.peak_db
    if under_db < _SAME_EFFORT_DB:
        return quick or apart
    return quick and apart and under_db < 14 and duration_s(event) > 0.7 * duration_s(found[0])


def _follows(later: Event, earlier: Event) -> bool:
    return 0 <= later.start - earlier.stop < frames(_SAME_BREATH_S)


def _overshadows(other: Event, blow: Event) -> bool:
    """Something faint and breathy beside a far louder sound is the gasp before a sneeze or the sigh after a cough."""
    lasts = (other.trend_db > other.peak_db - 15).sum() > frames(0.15)
    louder = other.peak_db > blow.peak_db + 10
    return bool(lasts and louder and (_follows(blow, other) or _leads_into(blow, other)))


def _leads_into(event: Event, later: Event) -> bool:
    """Whether this is the breath in: over just before the other starts, and without a blow's long fade."""
    if not (event.start < later.start < event.stop + frames(_SAME_BREATH_S)):
        return False
    own_db = event.level_db[: later.start - event.start]
    return (
        bool((own_db > own_db.max() - 8).sum() > 0.5 * (own_db > own_db.max() - 30).sum())
        and len(own_db) < frames(2.5)
        and event.peak_db < later.peak_db - 3
    )


def _joined(blows: list[HeardBlow]) -> list[HeardBlow]:
    """Nobody fills their lungs in a moment: a blow right after another is that one's second breath."""
    kept = blows[:1]
    for blow in blows[1:]:
        before = kept[-1]
        if blow.start_s - before.end_s < 0.4 and blow.start_s - before.start_s < 3:
            kept[-1] = replace(before, faults=(*before.faults, Fault("second_breath", Harm.FVC)))
        else:
            kept.append(blow)
    return kept
