"""The game's rules on made-up sound levels, in a room at -65 dB where the comfortable breath is -35 dB."""

import pytest

# The player breathes out `late` seconds after the cue, at `level(seconds since then)`, with wind's flutter on top.
PLAY = """async ([level, options]) => {
  const { Round } = await import("/static/js/game/rules.js");
  const { late = 0, roomDb = -65, sensitivity = { roomDb: -65, breathDb: -35 }, ...chosen } = options;
  const usual = { kind: "pursed-lip", exhaleS: 4, difficulty: "easy", breaths: 5, shareToWin: 0.6 };
  const round = new Round({ ...usual, ...chosen }, sensitivity);
  for (let step = 0, outS = 0; round.isRunning; step++) {
    outS = ["waiting", "out"].includes(round.phase) ? outS + 0.02 : 0;
    const [timeS, breath] = [outS - late, round.results.length];
    const breathDb = timeS > 0 ? level[breath % level.length].find(([untilS]) => timeS < untilS)?.[1] : undefined;
    round.step(0.02, breathDb === undefined ? roomDb : breathDb + 6 * Math.sin(step));
  }
  const ending = round.phase === "over" ? round.outcome : round.phase;
  return [ending, round.breathsOnRoad, ending === "lost" ? round.tendency : round.durationS];
}"""
SET_UP = """async (spans) => {
  const setUp = new (await import("/static/js/game/rules.js")).SetUp();
  for (let timeS = 0; !setUp.isOver; timeS += 0.02) setUp.step(0.02, spans.find(([until]) => timeS < until)[1]);
  return setUp.phase === "done" ? setUp.sensitivity : setUp.phase;
}"""
STEADY, SHORT, STRONG = [(9, -35)], [(1.2, -35)], [(9, -15)]


def about(duration_s):
    return pytest.approx(duration_s, abs=1.5)


ROUNDS = {
    "steady breaths win": ([STEADY], {}, ["won", 5, about(36)]),
    "belly breathing has a longer breath in": ([STEADY], {"kind": "diaphragmatic"}, ["won", 5, about(41)]),
    "the ball waits for a late start": ([STEADY], {"late": 2}, ["won", 5, about(46)]),
    "a stumble is forgiven": ([[(2, -35), (2.5, -65), (9, -35)]], {"difficulty": "medium"}, ["won", 5, about(36)]),
    "three in five are enough": ([STEADY, SHORT], {}, ["won", 3, about(36)]),
    "two in five are not": ([SHORT, STEADY], {}, ["lost", 2, "low"]),
    "too strong": ([STRONG], {}, ["lost", 0, "high"]),
    "a bit strong fits the wide road": ([[(9, -27)]], {}, ["won", 5, about(36)]),
    "but not the narrow one": ([[(9, -27)]], {"difficulty": "hard"}, ["lost", 0, "high"]),
    "a slow ball needs a long breath": ([[(4, -35)]], {"exhaleS": 8}, ["lost", 0, "low"]),
    "silence is no lost breath": ([[]], {}, ["unheard", 0, 0]),
    "a fan cannot play": ([STEADY], {"roomDb": -35}, ["noisy", 0, 0]),
    "nor can a room barely softer than the breath": (
        [[]],
        {"sensitivity": {"roomDb": -65, "breathDb": -55}},
        ["unheard", 0, 0],
    ),
    "without a microphone nothing is scored": ([[]], {"sensitivity": None}, ["paced", None, about(35)]),
}
SET_UPS = {
    "a gentle breath": ([(4, -65), (99, -40)], {"roomDb": -65, "breathDb": -40}),
    "a knock is left out": ([(2, -65), (2.3, -12), (4, -65), (99, -40)], {"roomDb": -65, "breathDb": -40}),
    "a phone that mutes the room": ([(2, -120), (5, -80), (99, -40)], {"roomDb": -75, "breathDb": -40}),
    "no breath": ([(99, -65)], "unheard"),
    "a breath lost in noise": ([(2, -40), (99, -35)], "unheard"),
    "clipping": ([(2, -65), (99, -5)], "loud"),
}


def test_the_rules(open_phone):
    page = open_phone()
    page.goto("/accounts/login/")
    for case, (breaths, options, expected) in ROUNDS.items():
        assert page.evaluate(PLAY, [breaths, options]) == expected, case
    for case, (spans, expected) in SET_UPS.items():
        assert page.evaluate(SET_UP, spans) == expected, case
