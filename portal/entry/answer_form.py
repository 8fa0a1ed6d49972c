"""Any questionnaire as a form."""

from typing import Any

from django import forms
from django.utils.translation import gettext

from patients.common.slips import translated
from portal.entry.forms import number_field
from portal.forms import text_area
from spirometry.questionnaires import AnswerError, Question, Questionnaire


class AnswerForm(forms.Form):
    """The engine decides what is required, since an urgent answer excuses the rest."""

    prefix = "q"
    answers: dict[str, Any]

    def __init__(self, questionnaire: Questionnaire, data: Any = None) -> None:
        super().__init__(data)
        self.questionnaire = questionnaire
        self.fields.update({question.key: _field(question) for question in questionnaire.questions})

    def clean(self) -> None:
        try:
            self.answers = self.questionnaire.check(self.cleaned_data)
        except AnswerError as error:
            for key in error.problems.keys() - self.errors.keys():
                self.add_error(key, translated(error.problems[key]))


def _field(question: Question) -> forms.Field:
    label, help_text = gettext(question.text), question.help and gettext(question.help)
    if not question.required:
        label = gettext("%(question)s (optional)") % {"question": label}
    if question.kind == "number":
        return number_field(label, help_text)
    if question.kind == "text":
        return forms.CharField(label=label, help_text=help_text, required=False, widget=text_area())
    choices = [(option.value, gettext(option.label)) for option in question.options]
    shared: dict[str, Any] = {"label": label, "help_text": help_text, "required": False, "choices": choices}
    if question.kind == "multi":
        return forms.MultipleChoiceField(widget=forms.CheckboxSelectMultiple, **shared)
    return forms.ChoiceField(widget=forms.RadioSelect, **shared)
