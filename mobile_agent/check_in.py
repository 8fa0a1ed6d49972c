"""The first part of a test: the pretest or the diary, then the oxygen level."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from mobile_agent.guide import Guide, Page, WentBack
from mobile_agent.outbox import Item, Outbox
from mobile_agent.profile import Profile
from spirometry.interpretation.precautions import CONCERNS, concerns_in
from spirometry.questionnaires import BUILT_IN, Question, Questionnaire
from spirometry.trends import Danger, check_danger
from spirometry.typed import InputError, parse_pulse, parse_spo2

T = TypeVar("T")
SEVERE_BREATHLESSNESS = {"breathlessness": 3}


@dataclass
class CheckIn:
    """Each answer is saved, and judged for danger, the moment it is complete."""

    guide: Guide
    outbox: Outbox
    profile: Profile
    send: Callable[[], None]
    spo2_percent: int | None = None
    pretest: dict[str, Any] | None = None  # The answers, if they were given just now.
    diary: dict[str, Any] = field(default_factory=dict)
    danger: Danger | None = None

    @property
    def warnings(self) -> list[str]:
        return [CONCERNS[name] for name in self._concerns()]

    @property
    def saw_blood(self) -> bool:
        return "blood" in self._concerns()

    def run(self) -> None:
        if not self._pretest_is_done():
            self._ask_questionnaire(BUILT_IN["pretest"])
        if self.pretest is None:
            self._ask_questionnaire(BUILT_IN["diary"])
        if not self.danger:
            self._ask_oxygen()

    def _pretest_is_done(self) -> bool:
        return self.profile.pretest_done or any(
            item.patient_id == self.profile.patient_id and item.fields.get("questionnaire") == "pretest"
            for item in self.outbox.history().items
        )

    def _ask_questionnaire(self, form: Questionnaire) -> None:
        if self.guide.choose(Page(form.title, [form.intro]), ["Start", "Skip the questions"]) == 1:
            return
        answers: dict[str, Any] = {}
        while len(answers) < len(form.questions):
            question, step = form.questions[len(answers)], f"Question {len(answers) + 1} of {len(form.questions)}"
            page = Page(question.text, [question.help] if question.help else [], step, can_go_back=bool(answers))
            try:
                answers[question.key] = self._ask(question, page)
            except WentBack:
                answers.popitem()
            if form.key == "diary" and answers == SEVERE_BREATHLESSNESS:
                self.danger = check_danger(severe_breathlessness=True)
                break
        fields = {"questionnaire": form.key, "version": form.version, "answers": form.check(answers)}
        if form.key == "diary":
            self.diary = answers
        self.pretest = answers if form.key == "pretest" else None
        self._save(Item("answers", self.profile.patient_id, fields, summary=form.title))

    def _concerns(self) -> list[str]:
        low_oxygen = self.spo2_percent is not None and self.spo2_percent <= self.profile.spo2_warning_percent
        return concerns_in([self.diary], low_oxygen=low_oxygen)

    def _ask(self, question: Question, page: Page) -> Any:
        if question.kind == "choice":
            return question.options[self.guide.choose(page, [option.label for option in question.options])].value
        return self._ask_until_valid(page, question.check, may_skip=not question.required)

    def _ask_oxygen(self) -> None:
        how = "Put the oximeter on a warm finger, wait until it settles, and type the number marked SpO2."
        self.spo2_percent = self._ask_until_valid(Page("Your oxygen level", [how]), parse_spo2, may_skip=True)
        if self.spo2_percent is None:
            return
        fields = {"spo2_percent": self.spo2_percent, "pulse_bpm": None, "on_oxygen": False}
        self.danger = check_danger(spo2_percent=self.spo2_percent, thresholds=self.profile.thresholds)
        try:
            fields["on_oxygen"] = self.guide.choose(Page("Are you on oxygen just now?"), ["No", "Yes"]) == 1
            if not self.danger:
                page = Page("Your pulse", ["The oximeter's other number, often marked PR or bpm."])
                fields["pulse_bpm"] = self._ask_until_valid(page, parse_pulse, may_skip=True)
        finally:
            self._save(Item("spo2", self.profile.patient_id, fields, summary=f"Oxygen level {self.spo2_percent}%"))

    def _ask_until_valid(self, page: Page, parse: Callable[[str], T], *, may_skip: bool) -> T | None:
        while (typed := self.guide.ask_number(page, may_skip=may_skip).strip()) or not may_skip:
            try:
                return parse(typed)
            except InputError as error:
                page = replace(page, problem=str(error))
        return None

    def _save(self, item: Item) -> None:
        self.outbox.save(item)
        self.send()
