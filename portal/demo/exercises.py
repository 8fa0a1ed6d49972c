"""Simulated rounds of the breathing game: practice makes them better, and a flare-up makes them rare and hard."""

from collections.abc import Iterator
from random import Random

from patients.exercises.models import ExerciseRound, Kind, Prescription
from portal.demo.cast import Cast, Person

DAYS = 21
PLAYERS = 3
PLANS = {
    Kind.PURSED_LIP: (2, "Also use this on the stairs, and whenever you are short of breath."),
    Kind.DIAPHRAGMATIC: (1, ""),
}


def seed(cast: Cast) -> None:
    prescriptions = [
        (person, _prescription(person, kind))
        for number, person in enumerate([one for one in cast.people if one.story.diagnosis == "copd"][:PLAYERS])
        for kind in (Kind if number == 0 else [Kind.PURSED_LIP])
    ]
    Prescription.objects.bulk_create(prescription for _, prescription in prescriptions)
    random = Random(0)
    ExerciseRound.objects.bulk_create(one for pair in prescriptions for one in _rounds(*pair, random))


def _prescription(person: Person, kind: Kind) -> Prescription:
    rounds, note = PLANS[kind]
    moment = person.moment(DAYS)
    written = {"author": person.clinician, "written_at": moment, "starts_on": moment.date()}
    return Prescription(patient=person.patient, kind=kind, rounds_per_day=rounds, note=note, **written)


def _rounds(person: Person, prescription: Prescription, random: Random) -> Iterator[ExerciseRound]:
    is_belly = prescription.kind == Kind.DIAPHRAGMATIC
    for days_ago in (day for day in person.story.active_days() if day <= DAYS):
        fall = person.story.fall(days_ago)
        for number in range(prescription.rounds_per_day):
            if random.random() < 0.1 + fall:
                continue
            breaths = random.randint(2, 4) if random.random() < 2 * fall else prescription.breaths_per_round
            skill = 0.9 - 0.3 * days_ago / DAYS - 1.5 * fall
            moment = person.moment(days_ago, minutes=20 + 300 * number + 5 * is_belly + random.randrange(60))
            yield ExerciseRound(
                patient_id=person.patient.pk,
                entered_by_id=person.patient.user_id,
                taken_at=moment,
                received_at=moment,
                local_day=moment.date(),
                kind=prescription.kind,
                breaths=breaths,
                breaths_on_road=sum(random.random() < skill for _ in range(breaths)),
                duration_s=breaths * (7 + is_belly) + random.randint(0, 4),
            )
