import pytest
from django.urls import reverse
from playwright.sync_api import expect

from tests.browser.home.steps import press, see, type_oxygen, wait_until_ready_for_offline

# Each span is (until second, level in dB), in a room at -70 dB. The cue to blow comes at 3 s.
WATCH = """async (spans) => {
  const watcher = new (await import("/static/js/home/blow-watcher.js")).BlowWatcher();
  for (let timeS = 0.02; ; timeS += 0.02) {
    const levelDb = spans.find(([untilS]) => timeS < untilS)?.[1] ?? -70;
    if (watcher.hear({ samples: [], levelDb, timeS }).phase === "done") return [timeS, watcher.impression];
  }
}"""
STOPS = {
    "nothing is blown": ([], 9, "unheard"),
    "a knock is no blow": ([(4, -70), (4.04, -40)], 10, "unheard"),
    "a tail too faint to hear still gets six seconds": ([(3.5, -70), (4.5, -25)], 9.7, "heard"),
    "a long obstructed blow is followed to its end": ([(3.5, -70), (4, -25), (15, -62)], 16.5, "heard"),
    "a late, loud breath in is not the blow": ([(3, -70), (4.5, -50), (6, -70), (8, -25)], 12.2, "heard"),
    "a noise that never ends": ([(3.5, -70), (99, -30)], 18.7, "heard"),
}


def test_recording_stops_neither_too_soon_nor_never(open_phone):
    page = open_phone()
    page.goto(reverse("home:offline"))
    for case, (spans, stop_s, impression) in STOPS.items():
        assert page.evaluate(WATCH, spans) == [pytest.approx(stop_s, abs=0.3), impression], case


def test_a_double_tap_answers_one_question_and_a_full_phone_still_sends(cast, open_phone):
    page = open_phone(cast.patient.user)
    wait_until_ready_for_offline(page)
    assert page.context.new_cdp_session(page).send("Page.getAppManifest")["errors"] == []
    page.add_init_script("IDBObjectStore.prototype.put = () => { throw new DOMException('', 'QuotaExceededError') }")
    press(page, "Tell us how you feel")
    type_oxygen(page, "91")
    expect(page.get_by_text("Your oxygen level is low")).to_be_visible()
    assert cast.patient.oximetryreadings.get().spo2_percent == 91
    for name in ("Continue", "Worse", "No", "As usual, or none"):
        press(page, name)
    page.get_by_role("button", name="No", exact=True).dblclick()
    see(page, "Wheezing more than usual?")
