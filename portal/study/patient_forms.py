from typing import Any

from django import forms
from django.db.models import Q

from patients.accounts.models import User
from patients.cohorts.models import Cohort
from patients.people.models import Patient
from patients.studies.roster import STATES
from portal.forms import DateInput
from portal.study.cohort_forms import time_zone_field
from spirometry.typed import parse_height_cm

NOT_GIVEN = [("", "Not given")]


def care_team_field(cohort: Cohort, patient: Patient | None = None) -> forms.ModelMultipleChoiceField:
    eligible = Q(pk__in=cohort.clinicians.filter(is_active=True))
    if patient:
        eligible |= Q(pk__in=patient.care_team.all())
    choices = User.objects.filter(eligible).order_by("name")
    help_text = "They see the clinical record and get the alerts."
    if not choices:
        help_text = "No pulmonologist has joined yet. You can enrol now, and give the patient one later under Staff."
    return forms.ModelMultipleChoiceField(
        choices, label="Care team", required=False, widget=forms.CheckboxSelectMultiple, help_text=help_text
    )


class RosterFilter(forms.Form):
    search = forms.CharField(
        required=False, max_length=200, widget=forms.SearchInput({"placeholder": "Name or any id"})
    )
    state = forms.ChoiceField(label="Status", required=False, choices=[("", "All"), *STATES.items()])
    arm_id = forms.TypedChoiceField(label="Arm", required=False, coerce=int, empty_value=None)

    def __init__(self, data: Any, cohort: Cohort) -> None:
        super().__init__(data)
        if arms := list(cohort.arms.values_list("pk", "name")):
            self.fields["arm_id"].choices = [("", "All"), *arms]  # type: ignore[attr-defined]
        else:
            del self.fields["arm_id"]


class ParticipantForm(forms.Form):
    name = forms.CharField(max_length=200)
    study_id = forms.CharField(label="Study id", max_length=64, help_text="Stands for the patient in exports.")
    arm = forms.ModelChoiceField(None, required=False, empty_label="None")
    birth_date = forms.DateField(label="Date of birth", required=False, widget=DateInput)
    sex = forms.ChoiceField(label="Sex at birth", required=False, choices=NOT_GIVEN + Patient.Sex.choices)
    height_cm = forms.CharField(
        label="Height (cm)", required=False, max_length=20, widget=forms.TextInput({"inputmode": "decimal"})
    )
    ethnicity = forms.ChoiceField(
        required=False,
        choices=NOT_GIVEN + Patient.Ethnicity.choices,
        help_text="Used by the GLI-2012 and NHANES III equations only.",
    )
    record_number = forms.CharField(required=False, max_length=64)
    email = forms.EmailField(label="E-mail address", required=False, max_length=150)
    time_zone = time_zone_field()

    def __init__(self, data: Any, cohort: Cohort, initial: dict[str, Any]) -> None:
        super().__init__(data, initial=initial)
        if cohort.arms.exists():
            self.fields["arm"].queryset = cohort.arms.all()  # type: ignore[attr-defined]
        else:
            del self.fields["arm"]

    def clean_height_cm(self) -> float | None:
        try:
            return parse_height_cm(self.cleaned_data["height_cm"]) if self.cleaned_data["height_cm"] else None
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None


class EnrolForm(ParticipantForm):
    id = forms.UUIDField(widget=forms.HiddenInput)
    diagnosis = forms.ChoiceField(
        label="Diagnosis on referral", required=False, choices=NOT_GIVEN + Patient.Diagnosis.choices
    )

    def __init__(self, data: Any, cohort: Cohort, initial: dict[str, Any]) -> None:
        super().__init__(data, cohort, initial)
        self.fields["study_id"].required = False
        self.fields["study_id"].help_text = "Stands for the patient in exports. Leave it empty for a random one."
        self.fields["care_team"] = care_team = care_team_field(cohort)
        if len(clinicians := list(care_team.queryset or ())) == 1:
            care_team.initial = clinicians


class PauseForm(forms.Form):
    starts_on = forms.DateField(label="First day", widget=DateInput)
    ends_on = forms.DateField(
        label="Last day (optional)", required=False, widget=DateInput, help_text="Empty: until someone resumes."
    )
    reason = forms.CharField(label="Reason, for the care team (optional)", required=False, max_length=200)


class EraseForm(forms.Form):
    confirmation = forms.CharField(max_length=200, widget=forms.TextInput({"autocomplete": "off"}))

    def __init__(self, data: Any, patient: Patient) -> None:
        super().__init__(data)
        self.expected = (patient.study_id or patient.name).strip()
        self.fields["confirmation"].label = f"To confirm, type {self.expected}"

    def clean(self) -> dict[str, Any]:
        typed = self.cleaned_data.get("confirmation")
        if typed and typed.casefold() != self.expected.casefold():
            self.add_error("confirmation", f"That is not {self.expected}. Check that this is the right patient.")
        return {}
